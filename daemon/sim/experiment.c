#include "daemon/sim/experiment.h"

#include "common/memory.h"
#include "daemon/link/count_finder.h"
#include "daemon/receiver/pulse.h"
#include "daemon/receiver/trainer.h"
#include "daemon/sim/burst.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* Part of what a seed means: changing these changes every count. */
enum { CHUNK_SLOTS = 1024, SEGMENT_SLOTS = 1 << 19, SEGMENT_WARM_UPS = 32 };

/* Where bursts are sampled, a batch of a count must outlast most of them. */
enum { BURST_BATCH_SLOTS = 256 };

static bool samples_bursts(const struct experiment_spec *spec)
{
    return spec->method == METHOD_IMPORTANCE && spec->receiver.kind->rule == DECIDES_BY_SEQUENCE &&
           spec->receiver.metric == METRIC_EXACT;
}

/* The whole frame gets the time and the molecules that its payload would take uncoded. */
static struct physics frame_physics(const struct experiment_spec *spec, const struct code *code)
{
    const double ones =
        frame_mean_ones(&spec->frame, code, frame_length_for(spec->block.bits / 8, false));
    return physics_scaled(
        &spec->channel, spec->block,
        (uint64_t)llround((double)(spec->channel.physics.molecules * spec->block.bits) / 2 / ones));
}

/* Errors stay alike for as long as the channel does. */
static uint64_t correlated_slots(const struct physics *physics)
{
    const double wandering =
        wanders(physics) ? fmin(2 * physics->wander_time_s / physics->interval_s, MAX_TAPS) : 0;
    return larger(physics->taps, (uint64_t)wandering);
}

/* Of a specification and a code that are in place. */
static bool set_up(struct experiment *experiment, struct physics physics,
                   const struct kernels *kernels, struct fault *fault)
{
    const struct experiment_spec *spec = &experiment->spec;
    const uint64_t n = spec->block.symbols;
    if (physics.molecules == 0)
        return fail(fault, FAULT_INVALID,
                    "molecules is %" PRIu64 ", which leaves none for a one once it is scaled to "
                    "this code; raise it, or choose the normalisation equal-pulses",
                    spec->channel.physics.molecules);
    struct receiver_setup *setup = &experiment->setup;
    *setup = (struct receiver_setup){spec->receiver, &experiment->code, kernels, physics};
    experiment->stated_delay = setup->physics.delay = receiver_delay(setup);
    physics.delay = setup->physics.delay = receiver_first_tap(setup);
    experiment->chunk_blocks = larger(1, CHUNK_SLOTS / n);
    experiment->warm_up_blocks = divide_up(
        larger(correlated_slots(&physics), samples_bursts(spec) ? BURST_BATCH_SLOTS : 0), n);
    experiment->segment_blocks =
        spec->method == METHOD_IMPORTANCE
            ? SEGMENT_SAMPLES
            : larger(SEGMENT_SLOTS / n, SEGMENT_WARM_UPS * experiment->warm_up_blocks);
    if (spec->method == METHOD_IMPORTANCE && !samples_bursts(spec))
        return (experiment->importance = importance_create(
                    &experiment->setup, spec->seed,
                    spec->length.max_bits
                        ? spec->length.max_bits / spec->code.k
                        : spec->length.test_bits / spec->code.k * spec->length.repetitions,
                    fault));
    return (experiment->medium = medium_create(&physics, kernels, fault)) &&
           (!samples_bursts(spec) ||
            (experiment->bursts =
                 burst_plan_create(&experiment->setup, experiment->medium, spec->seed, fault)));
}

static struct experiment *create(const struct experiment_spec *spec, const struct code *code,
                                 struct physics physics, const struct kernels *kernels,
                                 struct fault *fault)
{
    struct experiment *experiment = allocate(1, sizeof *experiment, fault);
    if (!experiment)
        return NULL;
    experiment->spec = *spec;
    experiment->code = *code;
    if (set_up(experiment, physics, kernels, fault))
        return experiment;
    experiment_destroy(experiment);
    return NULL;
}

struct experiment *experiment_create(const struct experiment_spec *spec,
                                     const struct count_table *table, const struct kernels *kernels,
                                     struct fault *fault)
{
    const struct code code = code_make(&spec->code, table);

    return create(spec, &code,
                  spec->sends_frames
                      ? frame_physics(spec, &code)
                      : physics_normalised(&spec->channel, spec->block.normalisation, &code),
                  kernels, fault);
}

struct experiment *experiment_with_molecules(const struct experiment *like, uint64_t molecules,
                                             struct fault *fault)
{
    struct physics physics = like->setup.physics;
    physics.molecules = molecules;
    return create(&like->spec, &like->code, physics, like->setup.kernels, fault);
}

enum step_result experiment_build(struct experiment *experiment, struct fault *fault)
{
    return experiment->importance ? importance_prepare(experiment->importance)
                                  : medium_build(experiment->medium, fault);
}

void experiment_destroy(struct experiment *experiment)
{
    if (!experiment)
        return;
    burst_plan_destroy(experiment->bursts);
    medium_destroy(experiment->medium);
    importance_destroy(experiment->importance);
    free(experiment);
}

size_t experiment_bytes(const struct experiment_spec *spec, size_t segments, size_t trainings)
{
    /* The normalisation needs the table; it seldom more than doubles the molecules. */
    struct physics physics = spec->channel.physics;
    physics.molecules *= 2;
    physics.taps = experiment_memory(spec);
    if (samples_bursts(spec)) /* whose check holds a second experiment */
        return 2 * (medium_bytes(&physics) + channel_estimate_bytes(physics.taps)) +
               (3 + segments) *
                   (importance_bytes(spec, physics.taps) + burst_reader_bytes(&physics));
    if (spec->method == METHOD_IMPORTANCE)
        return (1 + segments) * importance_bytes(spec, physics.taps);
    size_t link = transmission_bytes(&physics) + 3 * physics.taps * sizeof(float) + (64 << 10);

    if (spec->sends_frames)
        link += count_finder_bytes(&spec->frame, physics.taps);

    const size_t tuning = trainer_bytes(&spec->receiver, (double)physics.molecules / 4) +
                          tuning_bytes(&spec->receiver, physics.taps);
    return medium_bytes(&physics) + (segments + trainings) * link + trainings * tuning;
}
