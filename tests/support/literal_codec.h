/* The paper's Algorithms 1 to 3 as they are printed: the whole F(l, s, r) table, and a step for
 * every symbol. The tests' oracle and the benchmarks' baseline. A word is one byte a symbol. */
#pragma once

#include <gmp.h>
#include <stdbool.h>
#include <stdint.h>

struct literal_codec {
    int order, n, k, length, weights;
    bool non_enhanced, narrow;
    uint64_t *small, *small_offsets; /* where the counts fit a machine word */
    mpz_t *big, *big_offsets, rank, limit;
};

/* Aborts if memory runs out. */
void literal_init(struct literal_codec *codec, int order, int n, int k, bool non_enhanced);
void literal_release(struct literal_codec *codec);

/* Messages are limbs, as in codec/code.h. */
void literal_encode(struct literal_codec *codec, const mp_limb_t *message, uint8_t *word);
void literal_correct(const struct literal_codec *codec, const uint8_t *detected,
                     uint8_t *corrected);
/* Leaves the projected word in `corrected`. */
void literal_decode(struct literal_codec *codec, uint8_t *corrected, mp_limb_t *message);
