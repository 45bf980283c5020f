/* One segment of a test transmission, in short steps. */
#pragma once

#include "daemon/sim/experiment.h"
#include "daemon/sim/outcome.h"

struct segment_place {
    uint64_t repetition, first_block, blocks; /* first_block is a multiple of segment_blocks */
};

struct segment;

/* The tuning must outlive the segment. */
struct segment *segment_create(const struct experiment *experiment, const struct tuning *tuning,
                               struct segment_place place, struct fault *fault);
void segment_destroy(struct segment *segment);

/* Adds to `tally`, which starts zeroed. Returns whether there is more to do. */
bool segment_step(struct segment *segment, struct tally *tally);
