/* An experiment, ready to run: immutable once it is prepared, and shared by the threads that run
 * it.
 *
 * Each test is cut into segments with random streams of their own, so that any number of workers
 * gives the same counts. */
#pragma once

#include "common/step.h"
#include "daemon/channel/medium.h"
#include "daemon/sim/outcome.h"
#include "daemon/sim/spec.h"

struct experiment {
    struct experiment_spec spec;
    struct code code;
    struct receiver_setup setup; /* its physics are the normalised ones */
    uint64_t stated_delay;       /* and have the first tap that is read as their delay */
    struct medium *medium;       /* NULL where the kind draws its own counts */
    void *plan;                  /* the kind's */
    uint64_t chunk_blocks;       /* sent in one step */
    uint64_t warm_up_blocks;     /* sent before a segment is scored; also the length of a batch */
    uint64_t segment_blocks;

    /* What its preparation found. */
    double threshold; /* of importance sampling; NaN if it has none */
    enum self_check check;
    uint64_t suspects;
};

struct segment_place {
    uint64_t repetition, first_block, blocks; /* first_block is a multiple of segment_blocks */
};

/* One segment of a test, which is run in short steps. */
struct segment {
    /* Adds to `tally`, which starts zeroed. */
    enum step_result (*step)(struct segment *segment, struct tally *tally, struct fault *fault);
    void (*destroy)(struct segment *segment);
};

struct experiment_kind {
    bool is_weighted;  /* importance sampling: a block is a sample, and nothing is trained */
    bool sends_frames; /* a block is a frame, and a lost one counts as all its bits */
    uint64_t least_batch_slots; /* beside the channel's memory */

    /* The channel, normalised to a block. NULL for that of the code's words. */
    struct physics (*scale)(const struct experiment_spec *spec, const struct code *code);
    /* Makes the medium, the plan or both. */
    bool (*set_up)(struct experiment *experiment, struct fault *fault);
    enum step_result (*prepare)(struct experiment *experiment, struct fault *fault);
    void (*destroy_plan)(void *plan);
    /* The tuning must outlive the segment. */
    struct segment *(*start_segment)(const struct experiment *experiment,
                                     const struct tuning *tuning, struct segment_place place,
                                     struct fault *fault);
    /* See experiment_bytes(). `physics` are roughly the normalised ones. */
    size_t (*bytes)(const struct experiment_spec *spec, const struct physics *physics,
                    size_t segments, size_t trainings);
};

/* Those that count errors. The weighted ones are in daemon/importance/. */
extern const struct experiment_kind block_experiment, frame_experiment;

/* The table must outlive the experiment. Prepare it until that is done. */
struct experiment *experiment_create(const struct experiment_spec *spec,
                                     const struct count_table *table, const struct kernels *kernels,
                                     struct fault *fault);
/* The same experiment, with so many molecules for a one after any scaling. */
struct experiment *experiment_with_molecules(const struct experiment *like, uint64_t molecules,
                                             struct fault *fault);
enum step_result experiment_prepare(struct experiment *experiment, struct fault *fault);
void experiment_destroy(struct experiment *experiment);

/* A generous estimate for an experiment with this many segments and trainings under way. */
size_t experiment_bytes(const struct experiment_spec *spec, size_t segments, size_t trainings);

/* For the kinds that send through a medium. */
bool experiment_make_medium(struct experiment *experiment, struct fault *fault);
enum step_result experiment_build_medium(struct experiment *experiment, struct fault *fault);

static inline struct stream_key segment_key(const struct experiment *experiment,
                                            struct segment_place place)
{
    return (struct stream_key){experiment->spec.seed, place.repetition,
                               place.first_block / experiment->segment_blocks};
}

/* Makes the segment at the first call, when `*segment` is NULL. */
enum step_result segment_step(struct segment **segment, const struct experiment *experiment,
                              const struct tuning *tuning, struct segment_place place,
                              struct tally *tally, struct fault *fault);
void segment_destroy(struct segment *segment);
