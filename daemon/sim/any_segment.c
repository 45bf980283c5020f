#include "daemon/sim/any_segment.h"

#include <math.h>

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

static bool start(struct any_segment *segment, const struct experiment *experiment,
                  const struct tuning *tuning, struct segment_place place, struct fault *fault)
{
    const struct stream_key key = {experiment->spec.seed, place.repetition,
                                   place.first_block / experiment->segment_blocks};
    if (experiment->check == CHECK_UNTILTED) {
        place.blocks *= experiment->blocks_a_sample;
        segment->blocks =
            segment_create(experiment, burst_plan_tuning(experiment->bursts), place, fault);
    } else if (experiment->bursts) {
        segment->bursts = burst_sampler_create(experiment->bursts, key, fault);
    } else if (experiment->importance) {
        segment->samples =
            importance_segment_create(experiment->importance, key, place.blocks, fault);
    } else if (experiment->spec.sends_frames) {
        segment->frames = frame_segment_create(experiment, tuning, place, fault);
    } else {
        segment->blocks = segment_create(experiment, tuning, place, fault);
    }
    return segment->blocks || segment->frames || segment->samples || segment->bursts;
}

enum step_result any_segment_step(struct any_segment *segment, const struct experiment *experiment,
                                  const struct tuning *tuning, struct segment_place place,
                                  struct tally *tally, struct fault *fault)
{
    if (segment->blocks) {
        if (segment_step(segment->blocks, tally))
            return STEP_MORE;
        if (experiment->check == CHECK_UNTILTED)
            *tally = as_samples(tally, experiment->blocks_a_sample);
        return STEP_DONE;
    }
    if (segment->bursts) {
        burst_sampler_step(segment->bursts, tally);
        return tally->blocks < place.blocks ? STEP_MORE : STEP_DONE;
    }
    if (segment->samples)
        return importance_segment_step(segment->samples, tally) ? STEP_MORE : STEP_DONE;
    if (segment->frames)
        return frame_segment_step(segment->frames, tally, fault);
    return start(segment, experiment, tuning, place, fault) ? STEP_MORE : STEP_FAILED;
}

void any_segment_release(struct any_segment *segment)
{
    segment_destroy(segment->blocks);
    frame_segment_destroy(segment->frames);
    importance_segment_destroy(segment->samples);
    burst_sampler_destroy(segment->bursts);
}
