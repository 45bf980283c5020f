/* Sequence detection as a kind of receiver: its pulse comes from the physics, or from a pilot. */
#include "common/memory.h"
#include "daemon/channel/medium.h"
#include "daemon/receiver/pulse_learner.h"
#include "daemon/receiver/sequence.h"
#include "daemon/receiver/suspects.h"
#include "daemon/receiver/trainer.h"

#include <stdlib.h>

enum { SLOW_RISE_SLOTS = 4, INSTANT_BRANCHES = 2048, INSTANT_TAPS = 2048 };

static struct receiver *create(const struct receiver_setup *setup, const struct tuning *tuning,
                               struct fault *fault)
{
    return sequence_create(setup, &tuning->estimate, fault);
}

static bool tune(struct tuning *tuning, const struct receiver_setup *setup,
                 const struct physics *believed, struct fault *fault)
{
    const bool is_exact = setup->spec.metric == METRIC_EXACT;
    if (!pulse_from_physics(&tuning->estimate, believed, fault))
        return false;
    /* The search for frames needs the pulse as it is. */
    if (medium_kind_of(believed)->has_coloured_noise && !setup->spec.reads_frames)
        return pulse_whiten(&tuning->estimate, believed, is_exact, fault);
    return !is_exact ||
           pulse_add_physical_law(&tuning->estimate, believed, setup->code->order, fault);
}

static uint64_t first_tap(const struct receiver_setup *setup)
{
    return setup->spec.metric == METRIC_EXACT && !setup->spec.learns_taps
               ? first_informative_tap(&setup->physics, setup->code->order)
               : setup->physics.delay;
}

struct tap_trainer {
    struct trainer base;
    struct pulse_learner *learner;
};

static bool add(struct trainer *trainer, struct pilot_blocks pilot, struct fault *fault)
{
    return pulse_learner_add(((struct tap_trainer *)trainer)->learner, pilot.run, pilot.counts,
                             pilot.blocks * trainer->setup->code->n, fault);
}

static enum training_result finish(struct trainer *trainer, struct tuning *tuning,
                                   struct fault *fault)
{
    return pulse_learner_fit(((struct tap_trainer *)trainer)->learner, trainer->setup->spec.metric,
                             trainer->setup->code->order, &tuning->estimate, fault)
               ? TRAINING_DONE
               : TRAINING_FAILED;
}

static void destroy(struct trainer *trainer)
{
    pulse_learner_destroy(((struct tap_trainer *)trainer)->learner);
    free(trainer);
}

static struct trainer *create_trainer(const struct receiver_setup *setup, uint64_t expected_blocks,
                                      struct fault *fault)
{
    static const struct trainer_methods methods = {NULL, add, finish, destroy};
    struct tap_trainer *own = allocate(1, sizeof *own, fault);
    (void)expected_blocks;
    if (!own || !(own->learner = pulse_learner_create(setup->physics.taps, fault))) {
        free(own);
        return NULL;
    }
    own->base = (struct trainer){&methods, setup};
    return &own->base;
}

static size_t learner_bytes(double largest_count)
{
    (void)largest_count;
    return LEARNED_SLOTS * (sizeof(float) + sizeof(uint32_t));
}

static uint64_t suspects(const struct receiver_setup *setup)
{
    const bool rises_slowly = highest_tap(&setup->physics) > setup->physics.delay + SLOW_RISE_SLOTS;
    return (setup->spec.beam < (rises_slowly ? MAX_BEAM : DEFAULT_BEAM) ? SUSPECT_BEAM : 0) |
           (setup->spec.metric == METRIC_APPROXIMATE ? SUSPECT_METRIC : 0);
}

static size_t instant_counts(const struct receiver_setup *setup)
{
    return setup->physics.taps <= INSTANT_TAPS ? INSTANT_BRANCHES / setup->spec.beam + 1 : 0;
}

const struct receiver_kind sequence_receiver = {
    .name = "sequence",
    .parameters =
        PARAMETERS(P_ASSUMED_DISTANCE, P_ASSUMED_DIFFUSION, P_BEAM, P_LEARN_TAPS, P_METRIC),
    .echoed = PARAMETERS(P_BEAM, P_LEARN_TAPS, P_METRIC),
    .schemes = (const enum scheme_id[]){SCHEME_RLIM, SCHEME_RLL, SCHEME_ISI_MITIGATING,
                                        SCHEME_CODEBOOK, SCHEME_UNCODED, SCHEME_COUNT},
    .rule = DECIDES_BY_SEQUENCE,
    .models_channel = true,
    .reads_whole_pulse = true,
    .gives_confidences = true,
    .create = create,
    .tune = tune,
    .create_trainer = create_trainer,
    .first_tap = first_tap,
    .suspects = suspects,
    .instant_counts = instant_counts,
    .tuning_bytes = channel_estimate_bytes,
    .trainer_bytes = learner_bytes,
};
