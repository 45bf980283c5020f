/* One segment of an experiment with frames: random messages, one straight after another, through
 * the channel and the real receiver. A frame counts as a block, and a lost one as all its bits. */
#pragma once

#include "daemon/sim/segment.h"

struct frame_segment;

/* The tuning must outlive the segment. */
struct frame_segment *frame_segment_create(const struct experiment *experiment,
                                           const struct tuning *tuning, struct segment_place place,
                                           struct fault *fault);
void frame_segment_destroy(struct frame_segment *segment);

/* Adds to `tally`, which starts zeroed. */
enum step_result frame_segment_step(struct frame_segment *segment, struct tally *tally,
                                    struct fault *fault);
