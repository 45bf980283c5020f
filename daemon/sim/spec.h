/* An experiment as a request describes it, with everything filled in. */
#pragma once

#include "daemon/codec/families.h"
#include "daemon/link/frame.h"
#include "daemon/receiver/kinds.h"

/* In a segment of importance sampling. Part of what a seed means. */
enum { SEGMENT_SAMPLES = 1024 };

/* See plan.h. */
struct experiment_length {
    uint64_t train_bits, test_bits, repetitions;
    uint64_t max_bits;          /* 0 for one round */
    uint64_t stop_block_errors; /* this and the next are 0 where they are no rule */
    double stop_precision;
};

/* Its files are borrowed. */
struct experiment_spec {
    const struct experiment_kind *kind;
    struct code_spec code;
    struct channel_spec channel;
    struct receiver_spec receiver;
    struct frame_shape frame; /* if it sends frames */
    struct scaling block;     /* what counts as one block: a word, or a frame and its payload */
    struct experiment_length length;
    uint64_t seed;
    bool checks_only_own_dose; /* and never importance sampling at a lower one, which is slow */
};

static inline double experiment_interval(const struct experiment_spec *spec)
{
    return scaled_interval(&spec->channel.physics, spec->block);
}

static inline uint64_t experiment_memory(const struct experiment_spec *spec)
{
    return scaled_memory(&spec->channel.physics, spec->block);
}
