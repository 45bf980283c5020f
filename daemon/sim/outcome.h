/* What a simulation has counted so far. It is all that is needed to report it or to resume it. */
#pragma once

#include "daemon/score/tally.h"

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

struct tally outcome_total(const struct outcome *outcome);
const char *stop_reason_name(enum stop_reason reason);
const char *self_check_name(enum self_check check); /* NULL for none */
