/* The search for the best code on a channel. It only says which experiments it wants next, and
 * learns from their outcomes; docs/design.md tells how. */
#pragma once

#include "daemon/study/candidates.h"

enum { FINALISTS = 5 };

struct design_goal {
    double target_ber;           /* 0 for the lowest BER on the channel as it is */
    enum parameter_id minimised; /* P_MOLECULES or P_INTERVAL, to reach the target */
    uint64_t most_table_bytes;
};

/* The caller runs it, and leaves the outcome unfinished if it cannot be run. */
struct trial {
    struct candidate *candidate;
    enum effort effort;
    struct parameters parameters;
    struct outcome outcome;
};

struct design {
    struct parameters asked, channel; /* the latter is where the search stands */
    struct science_limits limits;
    struct design_goal goal;
    struct candidates candidates;
    struct trial trials[MOST_CANDIDATES];
    size_t trial_count, trials_run, finalists;

    enum design_stage { CLIMBING, RACING, SOLVING, CONFIRMING } stage;
    int steps, searches; /* within the stage, and of the whole search */
    double hardening;    /* the share of the molecules with which candidates are ranked */
    double earlier_x, earlier_ber;
    struct parameters earlier_winner;
    char warning[FAULT_MESSAGE_BYTES];
};

/* `design` starts zeroed, and is to be released whether this succeeds or not. */
bool design_start(struct design *design, const struct parameters *asked, struct design_goal goal,
                  const struct science_limits *limits, struct fault *fault);
void design_release(struct design *design);

/* Learns from the trials, and replaces them by the next. With none left, the finalists stand first
 * among the candidates, the winner at their head, and `channel` has what was minimised. */
bool design_advance(struct design *design, struct fault *fault);

/* From 0 to 1, roughly. */
double design_progress(const struct design *design);
