/* Facts about a whole run-length-limited codebook, from counting and never from listing it. */
#pragma once

#include "daemon/codec/code.h"

/* The first rank that is no codeword: 2^k, or 2^k + 1 for a non-enhanced code. */
void rank_limit(const struct code *code, limb limit[RANK_LIMBS]);

/* The weight of the last rlim codeword. */
unsigned heaviest_weight(const struct code *code);

/* The codeword of message 2^k - 1, which bounds the codebook. */
void last_codeword(const struct code *code, limb word[WORD_LIMBS]);

void rlim_total_ones(const struct code *code, limb total[RANK_LIMBS]);
void rll_total_ones(const struct code *code, limb total[RANK_LIMBS]);

/* Zeros in slots where a one was allowed, averaged over the codewords. */
double mean_free_zeros(const struct code *code);
