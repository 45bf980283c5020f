/* The sizes that the paper compares. */
#pragma once

#include "daemon/codec/limbs.h"

struct storage_bits {
    /* max(1, bit length) summed over every F(l, s, r), the layer sizes and the offsets */
    uint64_t paper;
    /* the bit lengths of the r = 0 plane alone */
    uint64_t plane;
};

struct storage_bits count_storage_bits(unsigned order, unsigned n);
