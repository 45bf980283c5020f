/* What the streams that take an instrument's samples have in common. */
#pragma once

#include "daemon/request/timing_rules.h"
#include "daemon/rpc/stream.h"

/* The caller fills in the timing and zeroes the rest. */
struct sample_clock {
    struct timing_spec timing;
    uint64_t samples; /* before the current feed */
    double latest_time_s;
};

/* Checks that the feed has times exactly if it needs them, and tells how many slots it spans. */
bool samples_begin(struct sample_clock *clock, const struct feed *feed, double *slots);

double sample_time(const struct sample_clock *clock, const struct feed *feed, size_t at);
