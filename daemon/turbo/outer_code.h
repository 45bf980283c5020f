/* A recursive convolutional code of four states, with one parity bit kept in every `period`.
 * Every message bit is sent, so no choice of the period can make the code catastrophic. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { OUTER_STATES = 4, CLOSING_BITS = 2 };

static inline size_t outer_coded_bits(size_t bits, unsigned period)
{
    return bits + bits / period + 2 * CLOSING_BITS;
}

/* From packed bits to one byte for each coded bit. */
void outer_encode(const uint8_t *bits, size_t count, unsigned period, uint8_t *coded);

/* All are chances of a one. */
struct outer_pass {
    size_t bits;
    unsigned period;
    const float *seen;              /* for each coded bit */
    float *extrinsic;               /* the same, by the other coded bits alone */
    float *odds;                    /* for each message bit: the odds on a one, and not a chance */
    float (*scratch)[OUTER_STATES]; /* bits + CLOSING_BITS of them */
};

/* The BCJR algorithm. */
void outer_decode(const struct outer_pass *pass);
