#include "daemon/sim/any_segment.h"

enum step_result any_segment_step(struct any_segment *segment, const struct experiment *experiment,
                                  const struct tuning *tuning, struct segment_place place,
                                  struct tally *tally, struct fault *fault)
{
    if (segment->blocks)
        return segment_step(segment->blocks, tally) ? STEP_MORE : STEP_DONE;
    if (segment->samples)
        return importance_segment_step(segment->samples, tally) ? STEP_MORE : STEP_DONE;
    if (segment->frames)
        return frame_segment_step(segment->frames, tally, fault);
    const struct stream_key key = {experiment->parameters.seed, place.repetition,
                                   place.first_block / experiment->segment_blocks};
    if (experiment->importance)
        segment->samples =
            importance_segment_create(experiment->importance, key, place.blocks, fault);
    else if (sends_frames(&experiment->parameters))
        segment->frames = frame_segment_create(experiment, tuning, place, fault);
    else
        segment->blocks = segment_create(experiment, tuning, place, fault);
    return segment->blocks || segment->frames || segment->samples ? STEP_MORE : STEP_FAILED;
}

void any_segment_release(struct any_segment *segment)
{
    segment_destroy(segment->blocks);
    frame_segment_destroy(segment->frames);
    importance_segment_destroy(segment->samples);
}
