/* Keeps refitting the channel to the decided symbols, which show patterns the pilot did not. */
#pragma once

#include "daemon/trace/viterbi.h"

struct learner {
    struct trace_channel channel;
    /* Never forgotten: otherwise the pulse and the tracked timing could wander off together. */
    struct moments pilot;
    struct moments recent;
    struct moments pending;
    struct row_mean mean;
    struct past past;
    uint32_t bits;
    int stale;
    int pending_slots;
    int pending_edges;  /* changes of symbol */
    bool pending_pulse; /* whether a one among them was beyond doubt */
    double slots;
    double density; /* running share of ones */
    double class_slots[NOISE_CLASSES];
};

void learner_init(struct learner *learner, const struct acquisition *training,
                  const struct past *past);

/* Takes in a decided slot; `fresh` unless training has seen it. Returns what must be added to the
 * trackers' baselines to suit the channel as it now is. */
double learner_take(struct learner *learner, const struct grid *grid,
                    const struct decision *decision, bool fresh);
