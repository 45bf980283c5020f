/* Sequence detection as a kind of receiver: its pulse comes from the physics, or from a pilot. */
#include "common/memory.h"
#include "daemon/channel/medium.h"
#include "daemon/receiver/dose_sequence.h"
#include "daemon/receiver/pulse_learner.h"
#include "daemon/receiver/sequence.h"
#include "daemon/receiver/soft_detector.h"
#include "daemon/receiver/suspects.h"
#include "daemon/receiver/trainer.h"

#include <stdlib.h>

enum { SLOW_RISE_SLOTS = 4, INSTANT_BRANCHES = 2048, INSTANT_TAPS = 2048 };

#define TELLING_SHARE 0.1 /* of a pulse's peak */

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
           pulse_add_physical_law(&tuning->estimate, believed, density_of_ones(setup->code), fault);
}

static uint64_t first_tap(const struct receiver_setup *setup)
{
    return setup->spec.metric == METRIC_EXACT && !setup->spec.learns_taps
               ? first_informative_tap(&setup->physics, density_of_ones(setup->code))
               : setup->physics.delay;
}

struct tap_trainer {
    struct trainer base;
    struct pulse_learner *learner;
};

static bool add(struct trainer *trainer, struct pilot_blocks pilot, struct fault *fault)
{
    return pulse_learner_add(((struct tap_trainer *)trainer)->learner, pilot.run, pilot.counts,
                             slots_of_blocks(trainer->setup->code, pilot.blocks), fault);
}

static enum training_result finish(struct trainer *trainer, struct tuning *tuning,
                                   struct fault *fault)
{
    return pulse_learner_fit(((struct tap_trainer *)trainer)->learner, trainer->setup->spec.metric,
                             density_of_ones(trainer->setup->code), &tuning->estimate, fault)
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
    if (!own || !(own->learner =
                      pulse_learner_create(setup->physics.taps, setup->code->modulation, fault))) {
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

#define ECHOED P_BEAM, P_LEARN_TAPS, P_METRIC
static const enum scheme_id schemes[] = {SCHEME_RLIM,     SCHEME_RLL,     SCHEME_ISI_MITIGATING,
                                         SCHEME_CODEBOOK, SCHEME_UNCODED, SCHEME_PPM,
                                         SCHEME_COUNT};

const struct receiver_kind sequence_receiver = {
    .name = "sequence",
    .parameters = PARAMETERS(P_ASSUMED_DISTANCE, P_ASSUMED_DIFFUSION, ECHOED),
    .echoed = PARAMETERS(ECHOED),
    .schemes = schemes,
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

static bool tune_for_doses(struct tuning *tuning, const struct receiver_setup *setup,
                           const struct physics *believed, struct fault *fault)
{
    return pulse_from_physics(&tuning->estimate, believed, fault) &&
           pulse_add_law_of_doses(&tuning->estimate, believed, density_of_ones(setup->code),
                                  setup->spec.metric == METRIC_EXACT, fault);
}

static uint64_t first_tap_for_doses(const struct receiver_setup *setup)
{
    return larger(first_tap(setup), dose_sequence_least_delay(setup));
}

static uint64_t suspects_for_doses(const struct receiver_setup *setup)
{
    const bool starts_late =
        !setup->spec.has_delay &&
        dose_sequence_least_delay(setup) > first_tap_reaching_share(&setup->physics, TELLING_SHARE);
    return suspects(setup) | (starts_late ? SUSPECT_LATE_START : 0);
}

/* With levels, the law has twice the patterns. */
static size_t tuning_bytes_for_doses(size_t taps)
{
    return 2 * channel_estimate_bytes(taps);
}

const struct receiver_kind dose_sequence_receiver = {
    .name = "sequence",
    .parameters = PARAMETERS(P_ASSUMED_DISTANCE, P_ASSUMED_DIFFUSION, ECHOED),
    .echoed = PARAMETERS(ECHOED),
    .schemes = schemes,
    .rule = DECIDES_BY_SEQUENCE,
    .models_channel = true,
    .reads_whole_pulse = true,
    .create = dose_sequence_create,
    .tune = tune_for_doses,
    .create_trainer = create_trainer,
    .least_delay = dose_sequence_least_delay,
    .first_tap = first_tap_for_doses,
    .suspects = suspects_for_doses,
    .receiver_bytes = dose_sequence_bytes,
    .tuning_bytes = tuning_bytes_for_doses,
    .trainer_bytes = learner_bytes,
};

static bool tune_for_odds(struct tuning *tuning, const struct receiver_setup *setup,
                          const struct physics *believed, struct fault *fault)
{
    return (believed->modulation.id == ON_OFF ? tune : tune_for_doses)(tuning, setup, believed,
                                                                       fault);
}

const struct receiver_kind soft_receiver = {
    .name = "soft",
    .parameters = PARAMETERS(P_ASSUMED_DISTANCE, P_ASSUMED_DIFFUSION, P_BEAM, P_LEARN_TAPS, P_SOFT),
    .echoed = PARAMETERS(P_BEAM, P_LEARN_TAPS),
    .rule = DECIDES_BY_SEQUENCE,
    .models_channel = true,
    .reads_whole_pulse = true,
    .gives_ratios = true,
    .gives_confidences = true,
    .create = soft_detector_create,
    .tune = tune_for_odds,
    .create_trainer = create_trainer,
    .first_tap = first_tap,
    .tuning_bytes = tuning_bytes_for_doses,
    .trainer_bytes = learner_bytes,
};
