#include "daemon/sim/experiment.h"

#include "common/memory.h"
#include "daemon/link/count_finder.h"
#include "daemon/receiver/pulse.h"
#include "daemon/receiver/trainer.h"
#include "daemon/request/channel_rules.h"
#include "daemon/request/code_rules.h"
#include "daemon/request/frame_rules.h"
#include "daemon/request/receiver_rules.h"
#include "daemon/sim/burst.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* Part of what a seed means: changing these changes every count. */
enum { CHUNK_SLOTS = 1024, SEGMENT_SLOTS = 1 << 19, SEGMENT_WARM_UPS = 32 };

/* Where bursts are sampled, a batch of a count must outlast most of them. */
enum { BURST_BATCH_SLOTS = 256 };

static bool samples_bursts(const struct parameters *parameters)
{
    return parameters->method == METHOD_IMPORTANCE &&
           receiver_kind_of(parameters)->rule == DECIDES_BY_SEQUENCE &&
           parameters->metric == METRIC_EXACT;
}

uint64_t block_symbols(const struct parameters *parameters)
{
    const struct frame_shape shape = frame_shape_of(parameters);
    return sends_frames(parameters)
               ? frame_symbols(&shape, frame_length_for(parameters->payload_bytes, false))
               : parameters->n;
}

static struct scaling scaling_of(const struct parameters *parameters)
{
    return (struct scaling){parameters->normalisation, block_bits(parameters),
                            block_symbols(parameters)};
}

double experiment_interval(const struct parameters *parameters)
{
    const struct channel_spec channel = channel_spec_of(parameters);
    return scaled_interval(&channel.physics, scaling_of(parameters));
}

uint64_t experiment_memory(const struct parameters *parameters)
{
    const struct channel_spec channel = channel_spec_of(parameters);
    return scaled_memory(&channel.physics, scaling_of(parameters));
}

/* The whole frame gets the time and the molecules that its payload would take uncoded. */
static struct physics frame_physics(const struct parameters *parameters, const struct code *code)
{
    const struct frame_shape shape = frame_shape_of(parameters);
    const double ones =
        frame_mean_ones(&shape, code, frame_length_for(parameters->payload_bytes, false));
    const struct channel_spec channel = channel_spec_of(parameters);
    return physics_scaled(
        &channel, scaling_of(parameters),
        (uint64_t)llround((double)(parameters->molecules * block_bits(parameters)) / 2 / ones));
}

/* Errors stay alike for as long as the channel does. */
static uint64_t correlated_slots(const struct physics *physics)
{
    const double wandering =
        wanders(physics) ? fmin(2 * physics->wander_time_s / physics->interval_s, MAX_TAPS) : 0;
    return larger(physics->taps, (uint64_t)wandering);
}

/* Of parameters and a code that are in place. */
static bool set_up(struct experiment *experiment, struct physics physics,
                   const struct kernels *kernels, struct fault *fault)
{
    const struct parameters *parameters = &experiment->parameters;
    const uint64_t n = block_symbols(parameters);
    if (physics.molecules == 0)
        return fail(fault, FAULT_INVALID,
                    "molecules is %" PRIu64 ", which leaves none for a one once it is scaled to "
                    "this code; raise it, or choose the normalisation equal-pulses",
                    parameters->molecules);
    struct receiver_setup *setup = &experiment->setup;
    *setup = (struct receiver_setup){receiver_spec_of(parameters, sends_frames(parameters)),
                                     &experiment->code, kernels, physics};
    experiment->stated_delay = setup->physics.delay = receiver_delay(setup);
    physics.delay = setup->physics.delay = receiver_first_tap(setup);
    experiment->chunk_blocks = larger(1, CHUNK_SLOTS / n);
    experiment->warm_up_blocks = divide_up(
        larger(correlated_slots(&physics), samples_bursts(parameters) ? BURST_BATCH_SLOTS : 0), n);
    experiment->segment_blocks =
        parameters->method == METHOD_IMPORTANCE
            ? SEGMENT_SAMPLES
            : larger(SEGMENT_SLOTS / n, SEGMENT_WARM_UPS * experiment->warm_up_blocks);
    if (parameters->method == METHOD_IMPORTANCE && !samples_bursts(parameters))
        return (experiment->importance = importance_create(
                    &experiment->setup, parameters->seed,
                    is_given(parameters, P_MAX_BITS)
                        ? parameters->max_bits / parameters->k
                        : parameters->test_bits / parameters->k * parameters->repetitions,
                    fault));
    return (experiment->medium = medium_create(&physics, kernels, fault)) &&
           (!samples_bursts(parameters) ||
            (experiment->bursts = burst_plan_create(&experiment->setup, experiment->medium,
                                                    parameters->seed, fault)));
}

static struct experiment *create(const struct parameters *parameters, const struct code *code,
                                 struct physics physics, const struct kernels *kernels,
                                 struct fault *fault)
{
    struct experiment *experiment = allocate(1, sizeof *experiment, fault);
    if (!experiment)
        return NULL;
    experiment->parameters = *parameters;
    experiment->code = *code;
    if (set_up(experiment, physics, kernels, fault))
        return experiment;
    experiment_destroy(experiment);
    return NULL;
}

struct experiment *experiment_create(const struct parameters *parameters,
                                     const struct count_table *table, const struct kernels *kernels,
                                     struct fault *fault)
{
    const struct code_spec spec = code_spec_of(parameters);
    const struct code code = code_make(&spec, table);
    const struct channel_spec channel = channel_spec_of(parameters);
    return create(parameters, &code,
                  sends_frames(parameters)
                      ? frame_physics(parameters, &code)
                      : physics_normalised(&channel, parameters->normalisation, &code),
                  kernels, fault);
}

struct experiment *experiment_with_molecules(const struct experiment *like, uint64_t molecules,
                                             struct fault *fault)
{
    struct physics physics = like->setup.physics;
    physics.molecules = molecules;
    return create(&like->parameters, &like->code, physics, like->setup.kernels, fault);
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

size_t experiment_bytes(const struct parameters *parameters, size_t segments, size_t trainings)
{
    /* The normalisation needs the table; it seldom more than doubles the molecules. */
    struct physics physics = channel_spec_of(parameters).physics;
    physics.molecules *= 2;
    physics.taps = experiment_memory(parameters);
    if (samples_bursts(parameters)) /* whose check holds a second experiment */
        return 2 * (medium_bytes(&physics) + channel_estimate_bytes(physics.taps)) +
               (3 + segments) *
                   (importance_bytes(parameters, physics.taps) + burst_reader_bytes(&physics));
    if (parameters->method == METHOD_IMPORTANCE)
        return (1 + segments) * importance_bytes(parameters, physics.taps);
    size_t link = transmission_bytes(&physics) + 3 * physics.taps * sizeof(float) + (64 << 10);
    const struct frame_shape shape = frame_shape_of(parameters);
    if (sends_frames(parameters))
        link += count_finder_bytes(&shape, physics.taps);
    const struct receiver_spec receiver = receiver_spec_of(parameters, false);
    const size_t tuning = trainer_bytes(&receiver, (double)physics.molecules / 4) +
                          tuning_bytes(&receiver, physics.taps);
    return medium_bytes(&physics) + (segments + trainings) * link + trainings * tuning;
}
