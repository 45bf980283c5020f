/* Takes samples one by one, and grows the grid from them a bin at a time. What reads the grid can
 * thus act at the very same points, however the samples were cut into pieces. */
#pragma once

#include "daemon/trace/sample_spans.h"

struct sample_feed {
    struct span_maker spans;
    struct grid grid;
    struct span span;
    bool has_span, ended, drained;
};

/* The grid keeps at least the latest `history_slots`. Release it with grid_release(). */
bool sample_feed_init(struct sample_feed *feed, double slot_s, size_t history_slots,
                      struct fault *fault);

/* Once the feed cannot advance. A NaN or infinite value is a gap, and samples with one time are
 * averaged. A sample refused for its time leaves the feed as it was. */
bool sample_feed_put(struct sample_feed *feed, double time_s, double value, struct fault *fault);

/* Closes one more bin. False if that needs another sample, or if the feed has ended and drained. */
bool sample_feed_advance(struct sample_feed *feed);

/* From the first sample to the last. */
double sample_feed_slots(const struct sample_feed *feed);
