/* Checks the samples' times, drops lone spikes, and gives each sample the span it stands for. */
#pragma once

#include "daemon/trace/grid.h"

/* Values are scaled by this, which keeps sums and differences of any two finite ones finite. */
#define VALUE_HEADROOM 0x1p-6

struct sample {
    double position;
    double value; /* NaN for a gap */
};

/* Starts zeroed but for `slot_s`. */
struct span_maker {
    double slot_s;
    double first_s;
    double last_s;
    unsigned held; /* how many of the next three are set */
    struct sample newest, middle, oldest;
    double repeats;   /* values averaged into `newest` */
    double spacing;   /* running mean of the distance between samples */
    double roughness; /* running mean of the change between samples */
};

bool spans_check(const struct span_maker *spans, double time_s, struct fault *fault);

/* Takes a checked sample. True if that completes the span of an earlier one. */
bool spans_push(struct span_maker *spans, double time_s, double value, struct span *span);

/* Hands out the spans still held, one a call, after the last sample. */
bool spans_drain(struct span_maker *spans, struct span *span);

double spans_time_s(const struct span_maker *spans, double position);
