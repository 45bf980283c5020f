/* Counts of errors, in a form that can be added up. */
#pragma once

#include "common/numbers.h"
#include "daemon/receiver/setting_list.h"

struct tally {
    uint64_t blocks, bit_errors, block_errors, symbol_errors;
    /* Batches are runs of blocks longer than the channel's memory, so nearly independent. */
    uint64_t batches;
    double batch_squares; /* the sum of their squared bit errors */
    /* Of importance sampling, where the counts above are those of the tilted samples: the sums of
     * the weighted bit errors, of their squares, of the weighted block errors, and of the largest
     * weight that each sample could have had with an error. */
    double weighted_errors, weighted_squares, weighted_blocks, largest_weights;
    double unended_errors; /* the part of weighted_errors from bursts that were cut short */
};

/* An independent run, with the setting that its receiver had. */
struct repetition {
    double threshold, adaptive_weight; /* NaN where the receiver has none */
    struct tally tally;
    struct setting_list settings; /* in place of those, where it has several */
};

void tally_add(struct tally *total, const struct tally *part);
struct tally tally_total(const struct repetition *repetitions, size_t count);
