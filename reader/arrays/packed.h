/* Numbers as binary files hold them. */
#pragma once

#include "reader/arrays/vectors.h"

struct packing {
    char kind; /* f, i or u, as NumPy calls them */
    size_t bytes;
    bool is_big_endian, is_row_by_row;
};

double unpack_number(const uint8_t *bytes, struct packing packing);

/* Takes the array's bytes from `*bytes` on, and refuses a file that ends before they do. */
bool unpack_array(struct vectors *vectors, struct array *array, size_t rows, size_t columns,
                  struct packing packing, const uint8_t **bytes, const uint8_t *end,
                  struct fault *fault);
