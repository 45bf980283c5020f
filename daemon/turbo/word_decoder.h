/* The soft detector of a turbo frame's words. It takes evidence and priors, and gives the chance of
 * each of the words' bits and symbols.
 *
 * The body is cut into LANES stretches that are swept side by side. Each sweep goes the other way,
 * and takes what lies ahead of a word from the sweep before. */
#pragma once

#include "daemon/receiver/evidence.h"
#include "daemon/turbo/turbo_code.h"

/* One word more than the body has takes in the guard. */
enum { MOST_GROUPS = MOST_BODY_WORDS / LANES + 1 };

struct word_decoder {
    /* Chances of a one; see lane_place(). The caller sets the former. */
    _Alignas(sizeof(struct lanes)) struct lanes priors[MOST_GROUPS * MOST_WORD_BITS];
    struct lanes extrinsic[MOST_GROUPS * MOST_WORD_BITS];

    /* For each state before each group of words, and after the last. */
    struct lanes forward[(MOST_GROUPS + 1) * MOST_PATTERNS];
    struct lanes backward[(MOST_GROUPS + 1) * MOST_PATTERNS];
    struct lanes likelihoods[MOST_WORD_SYMBOLS * MOST_PATTERNS], scratch[WORD_PASS_SCRATCH];
    struct word_tree tree;
    struct turbo_shape shape;
    size_t groups, first_slot, sweeps;
    uint32_t symbols_before;
};

/* The body starts at `first_slot` of the evidence, after these symbols. The priors become even. */
void word_decoder_start(struct word_decoder *decoder, const struct turbo_shape *shape,
                        size_t first_slot, uint32_t symbols_before);

/* Where a bit of the words is among the floats of `priors` and `extrinsic`. */
static inline size_t lane_place(const struct word_decoder *decoder, size_t bit)
{
    const size_t k = decoder->shape.strength->k, word = bit / k;
    return (word % decoder->groups * k + bit % k) * LANES + word / decoder->groups;
}

/* `ones` gets the chance of a one for each of the body's slots, by its place in the evidence.
 * Returns false if this was a first sweep with this memory, which has not yet seen both sides. */
bool word_decoder_sweep(struct word_decoder *decoder, const struct evidence *evidence, float *ones);
