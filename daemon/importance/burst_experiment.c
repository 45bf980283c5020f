/* Importance sampling for the sequence receiver with the exact metric; see burst_sampling.h. */
#include "common/memory.h"
#include "daemon/importance/burst.h"
#include "daemon/importance/self_check.h"
#include "daemon/importance/weighted_kinds.h"
#include "daemon/sim/block_experiment.h"

#include <math.h>
#include <stdlib.h>

/* A batch of a count must outlast most bursts. */
enum { BURST_BATCH_SLOTS = 256 };

static bool set_up(struct experiment *experiment, struct fault *fault)
{
    struct checked_plan *plan = experiment->plan = allocate(1, sizeof *plan, fault);
    return plan && experiment_make_medium(experiment, fault) &&
           (plan->bursts = burst_plan_create(&experiment->setup, experiment->medium,
                                             experiment->spec.seed, fault));
}

static enum step_result prepare(struct experiment *experiment, struct fault *fault)
{
    struct self_check_run *run = &((struct checked_plan *)experiment->plan)->run;
    const enum step_result result = self_check_step(run, experiment, fault);
    if (result != STEP_MORE)
        self_check_release(run);
    return result;
}

static void destroy_plan(void *own)
{
    struct checked_plan *plan = own;
    self_check_release(&plan->run);
    burst_plan_destroy(plan->bursts);
    free(plan);
}

/* It has a sampler, or counts where the check found errors to be common. */
struct burst_segment {
    struct segment base;
    struct burst_sampler *sampler;
    struct segment *count;
    uint64_t samples, blocks_a_sample;
};

static enum step_result step_tilted(struct segment *base, struct tally *tally, struct fault *fault)
{
    struct burst_segment *segment = (struct burst_segment *)base;
    (void)fault;
    burst_sampler_step(segment->sampler, tally);
    return tally->blocks < segment->samples ? STEP_MORE : STEP_DONE;
}

/* Each sample is a run of untilted blocks, and weighs the mean of their errors. */
static struct tally as_samples(const struct tally *counted, uint64_t blocks_a_sample)
{
    const uint64_t samples = counted->blocks / blocks_a_sample,
                   wrong = smaller(counted->block_errors, samples);
    const double weight = 1 / (double)blocks_a_sample,
                 errors = weight * (double)counted->bit_errors;
    /* Only batches are independent, so these squares give the samples the batches' variance. */
    const double squares = weight * weight * counted->batch_squares +
                           errors * errors * (1 / (double)samples - 1 / (double)counted->batches);
    return (struct tally){.blocks = samples,
                          .batches = samples,
                          .bit_errors = wrong,
                          .block_errors = wrong,
                          .weighted_errors = errors,
                          .weighted_squares = fmax(squares, 0),
                          .weighted_blocks = weight * (double)counted->block_errors,
                          .largest_weights = weight * (double)samples};
}

static enum step_result step_untilted(struct segment *base, struct tally *tally,
                                      struct fault *fault)
{
    struct burst_segment *segment = (struct burst_segment *)base;
    const enum step_result result = segment->count->step(segment->count, tally, fault);
    if (result == STEP_DONE)
        *tally = as_samples(tally, segment->blocks_a_sample);
    return result;
}

static void destroy(struct segment *base)
{
    struct burst_segment *segment = (struct burst_segment *)base;
    burst_sampler_destroy(segment->sampler);
    segment_destroy(segment->count);
    free(segment);
}

static struct segment *start_segment(const struct experiment *experiment,
                                     const struct tuning *tuning, struct segment_place place,
                                     struct fault *fault)
{
    const struct checked_plan *plan = experiment->plan;
    struct burst_segment *segment = allocate(1, sizeof *segment, fault);
    (void)tuning;
    if (!segment)
        return NULL;
    *segment = (struct burst_segment){
        {step_tilted, destroy}, .samples = place.blocks, .blocks_a_sample = plan->blocks_a_sample};
    if (experiment->check == CHECK_UNTILTED) {
        place.blocks *= plan->blocks_a_sample;
        segment->base.step = step_untilted;
        segment->count =
            block_segment_create(experiment, burst_plan_tuning(plan->bursts), place, fault);
    } else {
        segment->sampler =
            burst_sampler_create(plan->bursts, segment_key(experiment, place), fault);
    }
    if (segment->count || segment->sampler)
        return &segment->base;
    free(segment);
    return NULL;
}

/* The check holds a second experiment. */
static size_t bytes(const struct experiment_spec *spec, const struct physics *physics,
                    size_t segments, size_t trainings)
{
    (void)trainings;
    return 2 * (medium_bytes(physics) + tuning_bytes(&spec->receiver, physics)) +
           (3 + segments) *
               (tilting_bytes(&spec->code, physics->taps) + burst_reader_bytes(physics));
}

const struct experiment_kind burst_experiment = {
    .is_weighted = true,
    .least_batch_slots = BURST_BATCH_SLOTS,
    .set_up = set_up,
    .prepare = prepare,
    .destroy_plan = destroy_plan,
    .start_segment = start_segment,
    .bytes = bytes,
};
