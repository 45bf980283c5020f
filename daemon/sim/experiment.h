/* The paper's experiment, ready to run: immutable, and shared by the threads that run it.
 *
 * Each test is cut into segments with random streams of their own, so that any number of workers
 * gives the same counts. A segment first sends a channel memory's worth of blocks that are not
 * scored, and so starts with the interference that an unbroken transmission would have. */
#pragma once

#include "common/step.h"
#include "daemon/channel/medium.h"
#include "daemon/receiver/kinds.h"
#include "daemon/sim/burst_sampling.h"
#include "daemon/sim/importance.h"
#include "daemon/sim/spec.h"

struct experiment {
    struct experiment_spec spec;
    struct code code;
    struct receiver_setup setup; /* its physics are the normalised ones */
    uint64_t stated_delay;       /* and have the first tap that is read as their delay */
    struct medium *medium;
    struct importance *importance; /* in its place, for importance sampling */
    struct burst_plan *bursts;     /* beside it, for that with the exact sequence receiver */
    uint64_t chunk_blocks;         /* sent in one step */
    uint64_t warm_up_blocks;       /* also the length of a batch */
    uint64_t segment_blocks;

    /* What its preparation found. */
    enum self_check check;
    uint64_t blocks_a_sample; /* if that is CHECK_UNTILTED */
    uint64_t suspects;
};

/*  The table must outlive the experiment. */
struct experiment *experiment_create(const struct experiment_spec *spec,
                                     const struct count_table *table, const struct kernels *kernels,
                                     struct fault *fault);
/* The same experiment, with so many molecules for a one after any scaling. */
struct experiment *experiment_with_molecules(const struct experiment *like, uint64_t molecules,
                                             struct fault *fault);
/* The first part of its preparation; see preparation.h. */
enum step_result experiment_build(struct experiment *experiment, struct fault *fault);
void experiment_destroy(struct experiment *experiment);

/* A generous estimate for an experiment with this many segments and trainings under way. */
size_t experiment_bytes(const struct experiment_spec *spec, size_t segments, size_t trainings);
