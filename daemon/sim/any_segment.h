/* One interface to the segments of every kind of experiment. */
#pragma once

#include "daemon/sim/frame_segment.h"

/* Starts zeroed. One of them is in use. */
struct any_segment {
    struct segment *blocks;
    struct frame_segment *frames;
    struct importance_segment *samples;
    struct burst_sampler *bursts;
};

/* Makes the segment at the first call. Adds to `tally`, which starts zeroed. */
enum step_result any_segment_step(struct any_segment *segment, const struct experiment *experiment,
                                  const struct tuning *tuning, struct segment_place place,
                                  struct tally *tally, struct fault *fault);
void any_segment_release(struct any_segment *segment);
