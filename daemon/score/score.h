/* Compares the bits that were sent with those that were received, in short steps. */
#pragma once

#include "daemon/score/interval.h"

enum { LARGEST_SHIFT = 32 };

/* The caller fills in the first part and zeroes the rest. Only as many bits as both have count. */
struct scoring {
    const uint8_t *sent, *received; /* packed */
    size_t sent_bits, received_bits;

    size_t done;
    struct tally tally;
    uint64_t batch_errors;
    /* For each shift, the cheapest way to have come to it: a Viterbi search over the shifts. */
    struct alignment {
        uint64_t cost, errors;
        uint64_t first_shifted; /* the bit of `sent` at which it first left shift 0 */
        int first_shift;        /* received bit i + shift is sent bit i; 0 if it never left */
    } alignments[2 * LARGEST_SHIFT + 1];
};

/* Returns whether there is more to do. */
bool scoring_step(struct scoring *scoring);

/* These need at least one bit. */
struct error_rate scoring_error_rate(const struct scoring *scoring);

/* The best alignment, if its shifts explain most of the errors; otherwise NULL. */
const struct alignment *scoring_shift(const struct scoring *scoring);
