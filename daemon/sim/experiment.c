#include "daemon/sim/experiment.h"

#include "common/memory.h"
#include "daemon/codec/families.h"
#include "daemon/link/count_finder.h"
#include "daemon/receiver/pulse.h"
#include "daemon/receiver/trainer.h"

#include <math.h>
#include <stdlib.h>

/* Part of what a seed means: changing these changes every count. */
enum { CHUNK_SLOTS = 1024, SEGMENT_SLOTS = 1 << 19, SEGMENT_WARM_UPS = 32 };

uint64_t block_symbols(const struct parameters *parameters)
{
    return sends_frames(parameters)
               ? frame_symbols(parameters, frame_length_for(parameters->payload_bytes, false))
               : parameters->n;
}

double experiment_interval(const struct parameters *parameters)
{
    return scaled_interval(parameters, block_bits(parameters), block_symbols(parameters));
}

uint64_t experiment_memory(const struct parameters *parameters)
{
    return scaled_memory(parameters, block_bits(parameters), block_symbols(parameters));
}

/* The whole frame gets the time and the molecules that its payload would take uncoded. */
static struct physics frame_physics(const struct parameters *parameters, const struct code *code)
{
    const double ones =
        frame_mean_ones(parameters, code, frame_length_for(parameters->payload_bytes, false));
    return physics_scaled(
        parameters, block_bits(parameters), block_symbols(parameters),
        (uint64_t)llround((double)(parameters->molecules * block_bits(parameters)) / 2 / ones));
}

/* Errors stay alike for as long as the channel does. */
static uint64_t correlated_slots(const struct physics *physics)
{
    const double wandering =
        wanders(physics) ? fmin(2 * physics->wander_time_s / physics->interval_s, MAX_TAPS) : 0;
    return larger(physics->taps, (uint64_t)wandering);
}

struct experiment *experiment_create(const struct parameters *parameters,
                                     const struct count_table *table, const struct kernels *kernels,
                                     struct fault *fault)
{
    struct experiment *experiment = allocate(1, sizeof *experiment, fault);
    if (!experiment)
        return NULL;
    experiment->parameters = *parameters;
    experiment->code = code_make(parameters, table);
    struct physics physics = (sends_frames(parameters) ? frame_physics : physics_normalised)(
        parameters, &experiment->code);
    const uint64_t n = block_symbols(parameters);
    experiment->stated_delay = physics.delay = receiver_delay(parameters, &physics);
    physics.delay = receiver_first_tap(parameters, &physics);
    experiment->setup =
        (struct receiver_setup){&experiment->parameters, &experiment->code, kernels, physics};
    experiment->chunk_blocks = larger(1, CHUNK_SLOTS / n);
    experiment->warm_up_blocks = divide_up(correlated_slots(&physics), n);
    experiment->segment_blocks =
        larger(SEGMENT_SLOTS / n, SEGMENT_WARM_UPS * experiment->warm_up_blocks);
    if (parameters->method == METHOD_IMPORTANCE) {
        experiment->segment_blocks = SEGMENT_SAMPLES;
        experiment->importance = importance_create(&experiment->setup, fault);
    } else {
        experiment->medium = medium_create(&physics, kernels, fault);
    }
    if (experiment->medium || experiment->importance)
        return experiment;
    free(experiment);
    return NULL;
}

enum step_result experiment_prepare(struct experiment *experiment, struct fault *fault)
{
    return experiment->importance ? importance_prepare(experiment->importance)
                                  : medium_build(experiment->medium, fault);
}

void experiment_destroy(struct experiment *experiment)
{
    if (!experiment)
        return;
    medium_destroy(experiment->medium);
    importance_destroy(experiment->importance);
    free(experiment);
}

size_t experiment_bytes(const struct parameters *parameters, size_t segments, size_t trainings)
{
    /* The normalisation needs the table; it seldom more than doubles the molecules. */
    struct physics physics = physics_as_given(parameters);
    physics.molecules *= 2;
    physics.taps = experiment_memory(parameters);
    if (parameters->method == METHOD_IMPORTANCE)
        return (1 + segments) * importance_bytes(parameters, physics.taps);
    size_t link = transmission_bytes(&physics) + 3 * physics.taps * sizeof(float) + (64 << 10);
    if (sends_frames(parameters))
        link += count_finder_bytes(parameters, physics.taps);
    if (parameters->receiver == RECEIVER_SEQUENCE)
        link += channel_estimate_bytes(physics.taps) * trainings / (segments + trainings);
    return medium_bytes(&physics) + (segments + trainings) * link +
           trainings * trainer_bytes(parameters, (double)physics.molecules / 4);
}
