/* Finds the likeliest symbols under a model, with a margin for each: a Viterbi search forwards,
 * and for each decision a short one backwards (max-log MAP with a fixed lag). */
#pragma once

#include "daemon/trace/cells.h"
#include "daemon/trace/noise.h"

enum {
    STATE_SYMBOLS = 5, /* older ones come from each survivor's own history */
    STATES = 1 << STATE_SYMBOLS,
    BRANCHES = 2 * STATES, /* symbol * STATES + the state that it leaves */
    DECISION_LAG = 12,
};

/* What the search is to expect of the next slot. */
struct expectation {
    const struct model *model;
    const struct drive_table *table;
    const struct noise *noise;
    const struct noise_shapes *shapes;
    struct slot_conditions conditions;
    double one_cost;    /* the log of the prior odds against a one */
    unsigned min_zeros; /* a one that comes sooner must be plain to see */
};

/* The best path into each state. */
struct trace_survivors {
    uint64_t bits[STATES];
    float costs[STATES];
    float baselines[STATES]; /* above that of the search */
    float surprises[STATES]; /* the last slot's mean error if no symbol could explain it, or 0 */
};

struct viterbi {
    struct trace_survivors survivors;
    struct past unseen[STATES]; /* what each believes of the past cells that had no sample */
    double baseline;
    struct past past; /* with 0 for a cell that had no sample */
    double unseen_covariance[PAST_CELLS][PAST_CELLS];
    int unseen_cells; /* until the past holds no such cell */
    double baseline_slots;
    unsigned best; /* the state */
    uint64_t extended, decided;
    /* By slot, in a ring: the cost of the best path into each branch, and of the branch itself. */
    float before[DECISION_LAG][STATES], branches[DECISION_LAG][BRANCHES];
};

void viterbi_init(struct viterbi *viterbi, const struct past *past, double baseline);

/* At most DECISION_LAG slots may be undecided. Returns false near a gap. Otherwise `pulses` gets
 * what is left of the cells for the symbols to explain. */
bool viterbi_extend(struct viterbi *viterbi, const struct expectation *expectation,
                    const struct slot_cells *slot, cell_vector *pulses);

/* The latest symbols as they look for now. */
static inline uint64_t viterbi_guess(const struct viterbi *viterbi)
{
    return viterbi->survivors.bits[viterbi->best];
}

struct symbol_decision {
    bool one;
    double margin; /* in nats */
};

/* Decides the oldest undecided slot. */
struct symbol_decision viterbi_decide(struct viterbi *viterbi);

/* For when a new model or gain has moved the level of what is left over. */
static inline void viterbi_shift_baseline(struct viterbi *viterbi, double shift)
{
    viterbi->baseline += shift;
}
