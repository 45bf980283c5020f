/* Holds samples back for as long as their times are in doubt: whether 41.37 on a logger's clock is
 * 41.037 s, whether a time out of order is a stray one, and whether the board was reset. */
#pragma once

#include "reader/skipped_lines.h"
#include "reader/timestamp.h"

struct timed_sample {
    double time_s, value;
    uint64_t line;
    double arrival_s;       /* from a port; otherwise NaN */
    bool follows_text;      /* such as a board's banner */
    double as_milliseconds; /* what to add to the time if its fraction is milliseconds */
};

/* Starts zeroed. */
struct time_order {
    struct timed_sample *samples;
    size_t capacity, first, dated, count; /* those before `dated` have had their fractions read */
    enum { FRACTIONS_UNKNOWN, FRACTIONS_DECIMAL, FRACTIONS_MILLISECONDS } fractions;
    bool saw_three_digits, has_begun;
    struct timed_sample latest; /* of those given */
    double step_s, offset_s;
    int late_in_a_row;
};

/* `stamp` is NULL unless the time is a clock's. */
bool time_order_add(struct time_order *queue, struct timed_sample sample,
                    const struct timestamp *stamp, struct fault *fault);

/* READ_END if it needs more samples first, or after the last if the input has `ended`. */
enum read_result time_order_take(struct time_order *queue, bool ended, const struct lines *lines,
                                 struct skipped_lines *skipped, struct timed_sample *sample,
                                 struct fault *fault);
