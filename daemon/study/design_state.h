/* What a design is asked for, and where its search stands. */
#pragma once

#include "common/warnings.h"
#include "daemon/study/candidates.h"

enum { FINALISTS = 5 };

struct design_goal {
    double target_ber;           /* 0 for the lowest BER on the channel as it is */
    enum parameter_id minimised; /* P_MOLECULES or P_INTERVAL, to reach the target */
    uint64_t most_table_bytes;
    bool considers_levels, considers_ppm;
};

/* The caller runs it, and leaves the outcome unfinished if it cannot be run. */
struct trial {
    struct candidate *candidate;
    enum effort effort;
    unsigned repeats; /* each with more samples, after too few had errors */
    struct experiment_spec spec;
    struct outcome outcome;
};

struct design {
    struct parameters asked, channel; /* the latter is where the search stands */
    struct science_limits limits;
    struct design_goal goal;
    struct candidates candidates;
    struct trial trials[MOST_CANDIDATES];
    size_t trial_count, trials_run, finalists;

    /* The steps of docs/design.md. The first two take turns, and so are one stage. */
    enum design_stage { EXPLORING, MEASURING_LEADERS, REACHING_TARGET, MEASURING_FINALISTS } stage;
    int steps;                 /* within the stage */
    int returns;               /* from the leaders to exploring */
    int approaches, searches;  /* towards a target with the grid alone, and in full */
    double ranking_dose_share; /* of the molecules, with which candidates are ranked */
    /* x is what is minimised: the molecules or the interval. */
    double searched_x; /* at which the codes were last compared */
    double earlier_x, earlier_ber;
    double missed_x, reached_x; /* the target lies between them */
    size_t doubted;             /* codes whose estimate had to be replaced by a count */
    bool counts_only;           /* since that was so for most */
    struct fault obstacle;      /* why a code was last left out */
    struct warnings warnings;
};
