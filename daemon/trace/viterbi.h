/* Viterbi's search over the latest symbols, in which every survivor has a tracker of its own, so
 * that a wrong guess cannot drag the timing, gain or baseline of the right one. */
#pragma once

#include "daemon/trace/tracker.h"

enum { TRELLIS_STATES = 16, TRELLIS_DEPTH = 12 };

struct survivor {
    double cost; /* infinite if there is none */
    uint32_t bits;
    unsigned zeros_owed; /* before the code allows another one */
    struct tracker tracker;
    /* Rings over the undecided slots. */
    struct slot_record records[TRELLIS_DEPTH];
    double margins[TRELLIS_DEPTH];
};

struct viterbi {
    struct survivor generations[2][TRELLIS_STATES];
    uint64_t extended; /* slots taken in */
    uint64_t decided;
    int best;
};

struct decision {
    bool one;
    double margin;
    struct slot_record record;
};

void viterbi_init(struct viterbi *trellis, const struct tracker *tracker);

/* Where the best survivor's next slot starts. */
double viterbi_position(const struct viterbi *trellis);

/* Where its oldest undecided slot starts. */
double viterbi_undecided_position(const struct viterbi *trellis);

/* Takes in a slot, after which a one owes `min_zeros`. Fewer than TRELLIS_DEPTH may be undecided.
 */
void viterbi_extend(struct viterbi *trellis, const struct trace_channel *channel,
                    const struct grid *grid, unsigned min_zeros);

/* Settles the oldest undecided slot. */
struct decision viterbi_decide(struct viterbi *trellis);

void viterbi_shift_baseline(struct viterbi *trellis, double shift);
