/* The code of a turbo frame's body: a convolutional code, an interleaver, and words with a carry.
 * docs/frame-format.md is the specification. */
#pragma once

#include "common/choices.h"
#include "daemon/kernels/kernels.h"

enum {
    MOST_TURBO_BITS = 2040,
    MOST_CODED_BITS = 3200,
    MOST_BODY_SYMBOLS = 4260,
    MOST_BODY_WORDS = 400,
};

struct strength {
    unsigned n, k;          /* a word's symbols and bits */
    unsigned parity_period; /* one parity bit is sent for so many bits */
};

struct turbo_shape {
    const struct strength *strength;
    size_t bits, coded_bits, words;
};

struct turbo_shape turbo_shape_of(enum strength_id strength, size_t bits);

static inline size_t body_symbols(const struct turbo_shape *shape)
{
    return shape->words * shape->strength->n;
}

/* By value, with the last symbol in the lowest bit. */
void list_words(const struct strength *strength, uint32_t words[MOST_TURBO_WORDS]);
double mean_word_weight(const struct strength *strength);

/* Where among the words' bits each coded bit goes. The places left over come last. */
void interleave(const struct turbo_shape *shape, uint16_t places[MOST_CODED_BITS]);

/* From packed bits to one byte for each symbol. */
void turbo_encode(const struct turbo_shape *shape, const uint8_t *bits, uint8_t *symbols);

/* The generator behind scrambling and interleaving. */
static inline uint32_t next_congruential(uint32_t state)
{
    return 1664525 * state + 1013904223;
}
