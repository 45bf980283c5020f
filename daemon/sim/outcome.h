/* What a simulation has counted so far. It is all that is needed to report it or to resume it. */
#pragma once

#include "common/numbers.h"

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

struct repetition {
    double threshold, adaptive_weight; /* NaN where the receiver has none */
    struct tally tally;
};

/* The numbers are stored. */
enum stop_reason {
    STOP_NOT_YET = 0,
    STOP_FIXED_LENGTH = 1,
    STOP_BLOCK_ERRORS = 2,
    STOP_PRECISION = 3,
    STOP_BIT_CAP = 4,
    STOP_TOO_RARE = 5,
    STOP_REASON_COUNT
};

/* How importance sampling for the sequence receiver fared against counting. These are stored too.
 */
enum self_check {
    CHECK_NONE = 0,
    CHECK_UNTILTED = 1, /* errors are common, so they are counted */
    CHECK_PASSED = 2,
    CHECK_FAILED = 3,
    CHECK_SKIPPED = 4, /* no dose gave errors that were common, yet apart */
    SELF_CHECK_COUNT
};

/* Starts zeroed. Every repetition but the last is complete. */
struct outcome {
    enum stop_reason stop;
    uint64_t scaled_molecules, delay_slots;
    enum self_check check;
    uint64_t suspects;              /* see suspects.h */
    struct repetition *repetitions; /* release with free() */
    size_t count, capacity;
};

void tally_add(struct tally *total, const struct tally *part);
struct tally outcome_total(const struct outcome *outcome);
const char *stop_reason_name(enum stop_reason reason);
const char *self_check_name(enum self_check check); /* NULL for none */
