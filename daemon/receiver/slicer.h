/* The receivers that compare each count with a threshold, fixed or set block by block. */
#pragma once

#include "daemon/receiver/receiver.h"

struct receiver *slicer_create(const struct receiver_setup *setup, const struct tuning *tuning,
                               struct fault *fault);
/* The same with another rule, which decides whole groups of blocks from their own counts alone. */
typedef void (*block_decider)(const struct receiver_setup *setup, const struct tuning *tuning,
                              const double *counts, size_t blocks, limb *words);
struct receiver *slicer_create_with(block_decider decide, const struct receiver_setup *setup,
                                    const struct tuning *tuning, struct fault *fault);

size_t slicer_instant_counts(const struct receiver_setup *setup);

/* A non-enhanced word holds a one. If none was detected after the leading zeros, this puts it at
 * the largest of those counts, the earliest on a tie. */
void ensure_a_one(const struct code *code, const double *counts, limb *word);

/* The ends between which a block's adaptive threshold lies. */
struct count_range {
    double smallest; /* not counting zeros; infinite if there is nothing else */
    double largest;
};
struct count_range count_range_of(const double *counts, size_t slots);
double adaptive_threshold(struct count_range range, double weight);
