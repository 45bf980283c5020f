/* One reading of a trace, from a given start, clock and model on: it decides slot after slot, and
 * from its decisions follows the clock and the gain and goes on learning. */
#pragma once

#include "daemon/receiver/symbol_odds.h"
#include "daemon/trace/drift.h"
#include "daemon/trace/learner.h"
#include "daemon/trace/pilot_window.h"
#include "daemon/trace/viterbi.h"

/* What is known beforehand of the symbols after the pilot: the log of the odds on
 * a one. Beyond `count`, the code's own density holds. */
struct symbol_priors {
    const double *ratios;
    size_t count;
};

/* What all readings of one trace share. Slots count from the pilot's first one. */
struct reading_setup {
    struct cell_reader reader;
    const struct pilot_window *pilot;
    const struct known_rig *known;      /* from a profile, or NULL */
    double symbols;                     /* pilot included; infinite if not known */
    unsigned min_zeros;                 /* between the ones after the pilot */
    const struct symbol_priors *priors; /* or NULL */
};

struct slot_clock {
    double start; /* the position of slot 0 */
    double period, period_spread;
    bool is_held; /* so that it does not follow the pilot's pulses */
};

/* A slot that the search has taken in and not yet decided. */
struct open_slot {
    double position, period;
    struct slot_conditions conditions;
    struct slot_cells cells;
    cell_vector pulses;
    float one_cost;
    bool is_whole;
};

struct follower {
    const struct reading_setup *setup;
    struct learner learner;
    /* Never forgotten: otherwise the pulse and the tracked timing could wander off together. */
    struct moments anchor;
    struct drift gain; /* its logarithm, as of slot `next` */
    /* As of slot `timed`. It goes by early guesses, since a clock that waited for the decisions
     * would be too late for a flow that changes. */
    struct drift clock;
    int64_t timed;
    double level;                        /* that the next slot to be read starts from */
    struct open_slot open[DECISION_LAG]; /* a ring, like those of the search */
    struct viterbi viterbi;
    int64_t next;    /* the oldest undecided slot */
    int64_t learned; /* the learner has seen the slots before this one */
    int64_t next_refit;
    int64_t held_slots; /* the clock runs on as it is until this slot */
};

struct decided_slot {
    int64_t slot;
    double position, period, gain;
    bool one;  /* as detected */
    bool sent; /* the pilot's symbol where there is one, and otherwise the same */
    bool clock_was_held;
    double margin;
    double score; /* in nats: the report's advantage, less what it takes to tell the symbol */
    struct slot_report report;
};

struct follower_start {
    struct slot_clock clock;
    double gain;
    int64_t first_slot, learned;
};

/* Starts with a copy of the learner. */
void follower_init(struct follower *follower, const struct reading_setup *setup,
                   const struct learner *learner, struct follower_start start);

/* Decides the next slot, if the signal up to position `end` allows it. With `last` that is all the
 * signal there will be, so the final slots are decided on what there is. */
bool follower_step(struct follower *follower, double end, bool last, struct decided_slot *decided);

/* What the signal alone says of the slot that was decided last, or of one up to DECISION_LAG - 1
 * later. There must be no run-length limit. */
struct slot_costs follower_costs(const struct follower *follower, size_t later);

/* The log of the odds on a one that the signal adds to the prior of the slot just decided. To be
 * called for every slot in turn, with weights that start even. */
float follower_ratio(const struct follower *follower, struct state_weights *forward);

/* Of the oldest undecided slot. */
double follower_position(const struct follower *follower);
