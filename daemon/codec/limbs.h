/* Ranks and counts as arrays of 64-bit limbs, least significant first, for GMP's mpn layer. */
#pragma once

#include "common/choices.h"
#include "common/fault.h"
#include "common/numbers.h"

#include <gmp.h>

_Static_assert(GMP_NUMB_BITS == 64, "rlimd needs a 64-bit platform");
typedef mp_limb_t limb;

enum {
    LIMB_BITS = 64,
    /* The spare limb holds rank 2^1024, the layer that contains it, and the total of ones. */
    RANK_LIMBS = MAX_MESSAGE_BITS / LIMB_BITS + 1,
    WORD_LIMBS = MAX_WORD_BITS / LIMB_BITS,
    RANK_DECIMAL_BYTES = RANK_LIMBS * 20 + 2,
};

static inline unsigned limbs_for(unsigned bits)
{
    return (bits + LIMB_BITS - 1) / LIMB_BITS;
}

static inline bool bit_at(const limb *limbs, size_t index)
{
    return limbs[index / LIMB_BITS] >> index % LIMB_BITS & 1;
}

static inline void set_bit(limb *limbs, size_t index)
{
    limbs[index / LIMB_BITS] |= (limb)1 << index % LIMB_BITS;
}

/* The lowest `count` bits, for 1 <= count <= 64. */
static inline limb low_bits(unsigned count)
{
    return ~(limb)0 >> (LIMB_BITS - count) % LIMB_BITS;
}

static inline unsigned used_limbs(const limb *value, unsigned size)
{
    while (size > 1 && value[size - 1] == 0)
        size--;
    return size;
}

/* Spelt out because the portable x86-64 build turns the builtin into a library call, and without
 * a multiplication so that loops of it vectorise. */
static inline unsigned count_ones(limb bits)
{
    bits -= bits >> 1 & 0x5555555555555555;
    bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
    bits = (bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0F;
    bits += bits >> 8;
    bits += bits >> 16;
    return (bits + (bits >> 32)) & 0x7F;
}

static inline unsigned count_differences(const limb *a, const limb *b, size_t size)
{
    unsigned total = 0;
    for (size_t at = 0; at < size; at++)
        total += count_ones(a[at] ^ b[at]);
    return total;
}

/* value / 2^exponent, which fits a double where the value itself may not. */
double limbs_scaled(const limb *value, unsigned size, unsigned exponent);

void limbs_to_decimal(const limb value[RANK_LIMBS], char text[RANK_DECIMAL_BYTES]);
