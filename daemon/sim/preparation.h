/* Readies an experiment to run, in short steps. For the sequence receiver that includes a check of
 * importance sampling against counting; docs/rare-errors.md tells how. */
#pragma once

#include "daemon/sim/segment.h"

/* Starts zeroed, and is to be released however far it has got. */
struct preparation {
    enum { BUILDING, COUNTING, PLANNING, SAMPLING } stage;
    struct experiment *weaker; /* with fewer molecules; NULL while the experiment itself is tried */
    struct segment *count;
    struct burst_sampler *sampler;
    struct tally counted, sampled;
    uint64_t too_few, too_many; /* molecules, for a count that tells anything */
    int tries;
};

enum step_result preparation_step(struct preparation *preparation, struct experiment *experiment,
                                  struct fault *fault);
void preparation_release(struct preparation *preparation);
