/* Independent random streams, each fixed by a seed and its place in the experiment. */
#pragma once

#include "daemon/kernels/kernels.h"

struct stream_key {
    uint64_t seed, repetition, segment;
};

enum stream_use {
    STREAM_MESSAGES,
    STREAM_MOLECULES,
    STREAM_NOISE,
    STREAM_WANDERING,
    STREAM_FURTHER_SOURCES /* and on */
};

struct random_stream random_stream_for(struct stream_key key, unsigned use);
