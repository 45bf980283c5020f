/* Prepares the sampling of bursts in short steps, and checks it against counting;
 * docs/rare-errors.md tells how. */
#pragma once

#include "daemon/importance/burst_sampling.h"
#include "daemon/sim/experiment.h"

/* Starts zeroed, and is to be released however far it has got. */
struct self_check_run {
    enum { BUILDING, COUNTING, PLANNING, SAMPLING } stage;
    struct experiment *weaker; /* with fewer molecules; NULL while the experiment itself is tried */
    struct segment *count;
    struct burst_sampler *sampler;
    struct tally counted, sampled;
    uint64_t too_few, too_many; /* molecules, for a count that tells anything */
    int tries;
};

/* The plan of a burst_experiment. */
struct checked_plan {
    struct burst_plan *bursts;
    struct self_check_run run;
    uint64_t blocks_a_sample; /* if the check ends as CHECK_UNTILTED */
};

enum step_result self_check_step(struct self_check_run *run, struct experiment *experiment,
                                 struct fault *fault);
void self_check_release(struct self_check_run *run);
