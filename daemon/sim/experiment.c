#include "daemon/sim/experiment.h"

#include "common/memory.h"
#include "daemon/receiver/suspects.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* Part of what a seed means: changing these changes every count. */
enum { CHUNK_SLOTS = 1024, SEGMENT_SLOTS = 1 << 19, SEGMENT_WARM_UPS = 32 };

/* Errors stay alike for as long as the channel does. */
static uint64_t correlated_slots(const struct physics *physics)
{
    const double wandering = medium_kind_of(physics)->varies_in_time
                                 ? fmin(2 * physics->wander_time_s / physics->interval_s, MAX_TAPS)
                                 : 0;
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
    *setup =
        (struct receiver_setup){spec->receiver, &experiment->code, kernels, .physics = physics};
    experiment->stated_delay = setup->physics.delay = receiver_delay(setup);
    setup->physics.delay = receiver_first_tap(setup);
    experiment->chunk_blocks =
        spec->kind->sends_frames ? 1 : blocks_within(&experiment->code, CHUNK_SLOTS);
    experiment->warm_up_blocks =
        divide_up(larger(correlated_slots(&physics), spec->kind->least_batch_slots) *
                      symbols_a_slot(physics.modulation),
                  n);
    experiment->segment_blocks =
        spec->kind->is_weighted
            ? SEGMENT_SAMPLES
            : larger(SEGMENT_SLOTS / n, SEGMENT_WARM_UPS * experiment->warm_up_blocks);
    experiment->threshold = NAN;
    return spec->kind->set_up(experiment, fault);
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
                  spec->kind->scale
                      ? spec->kind->scale(spec, &code)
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

enum step_result experiment_prepare(struct experiment *experiment, struct fault *fault)
{
    const enum step_result result = experiment->spec.kind->prepare(experiment, fault);
    if (result == STEP_DONE)
        experiment->suspects = find_suspects(&experiment->setup, experiment->stated_delay,
                                             experiment->spec.length.train_bits);
    if (experiment->spec.frame.fec == FEC_TURBO)
        experiment->suspects &= ~(uint64_t)(SUSPECT_BEAM | SUSPECT_METRIC);
    return result;
}

void experiment_destroy(struct experiment *experiment)
{
    if (!experiment)
        return;
    if (experiment->plan)
        experiment->spec.kind->destroy_plan(experiment->plan);
    medium_destroy(experiment->medium);
    free(experiment);
}

size_t experiment_bytes(const struct experiment_spec *spec, size_t segments, size_t trainings)
{
    /* The normalisation needs the table; it seldom more than doubles the molecules. */
    struct physics physics = spec->channel.physics;
    physics.molecules *=
        2 * (physics.modulation.id == PARALLEL_KINDS ? 1 : symbols_a_slot(physics.modulation));
    physics.background *= 2;
    set_slots(&physics, experiment_interval(spec), experiment_memory(spec));
    return spec->kind->bytes(spec, &physics, segments, trainings);
}

bool experiment_make_medium(struct experiment *experiment, struct fault *fault)
{
    return (experiment->medium =
                medium_create(&experiment->setup.physics, experiment->setup.kernels, fault));
}

enum step_result experiment_build_medium(struct experiment *experiment, struct fault *fault)
{
    return medium_build(experiment->medium, fault);
}

enum step_result segment_step(struct segment **segment, const struct experiment *experiment,
                              const struct tuning *tuning, struct segment_place place,
                              struct tally *tally, struct fault *fault)
{
    if (*segment)
        return (*segment)->step(*segment, tally, fault);
    *segment = experiment->spec.kind->start_segment(experiment, tuning, place, fault);
    return *segment ? STEP_MORE : STEP_FAILED;
}

void segment_destroy(struct segment *segment)
{
    if (segment)
        segment->destroy(segment);
}
