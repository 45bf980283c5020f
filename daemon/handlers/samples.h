/* What the streams that take an instrument's samples have in common. */
#pragma once

#include "daemon/rpc/stream.h"

/* Starts zeroed. */
struct sample_clock {
    uint64_t samples; /* before the current feed */
    double latest_time_s;
};

/* Checks that the feed has times exactly if it needs them, and tells how many slots it spans. */
bool samples_begin(struct sample_clock *clock, const struct feed *feed, double *slots);

double sample_time(const struct sample_clock *clock, const struct feed *feed, size_t at);
