/* Tunes a receiver on a pilot: blocks whose messages are known, sent into an empty channel. */
#pragma once

#include "daemon/receiver/kinds.h"

#include <math.h>

struct pilot_blocks {
    const limb *messages;
    const limb *run; /* the symbols sent; see modulator.h */
    const double *counts;
    size_t blocks; /* whole groups, of at most RECEIVER_SLOTS counts in all */
};

enum training_result { TRAINING_FAILED, TRAINING_DONE, TRAINING_NEEDS_FULL_PASS };

struct trainer {
    const struct trainer_methods *methods;
    const struct receiver_setup *setup;
};

struct trainer_methods {
    /* Shows it all of a caller's pilot before the first block. May be NULL. */
    void (*preview)(struct trainer *trainer, const double *counts, size_t count);
    bool (*add)(struct trainer *trainer, struct pilot_blocks pilot, struct fault *fault);
    /* Sets what it has found. */
    enum training_result (*finish)(struct trainer *trainer, struct tuning *tuning,
                                   struct fault *fault);
    void (*destroy)(struct trainer *trainer);
};

/* Trains each kind of molecule apart. */
struct trainer *by_kind_trainer_create(const struct receiver_setup *setup, uint64_t expected_blocks,
                                       struct fault *fault);

/* `expected_blocks` allows pruning, see threshold_search.h; 0 forbids it. */
static inline struct trainer *trainer_create(const struct receiver_setup *setup,
                                             uint64_t expected_blocks, struct fault *fault)
{
    return (kinds_of(setup->code->modulation) > 1
                ? by_kind_trainer_create
                : setup->spec.kind->create_trainer)(setup, expected_blocks, fault);
}

static inline void trainer_destroy(struct trainer *trainer)
{
    if (trainer)
        trainer->methods->destroy(trainer);
}

static inline bool trainer_add(struct trainer *trainer, struct pilot_blocks pilot,
                               struct fault *fault)
{
    return trainer->methods->add(trainer, pilot, fault);
}

static inline enum training_result trainer_finish(struct trainer *trainer, struct tuning *tuning,
                                                  struct fault *fault)
{
    *tuning = (struct tuning){.threshold = NAN, .adaptive_weight = NAN};
    return trainer->methods->finish(trainer, tuning, fault);
}

static inline size_t trainer_bytes(const struct receiver_spec *spec, struct modulation modulation,
                                   double largest_count)
{
    return spec->needs_training ? kinds_of(modulation) * spec->kind->trainer_bytes(largest_count)
                                : 0;
}
