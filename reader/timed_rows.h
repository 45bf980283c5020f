/* Rows that carry their times. Leaving one out shifts nothing, so a damaged one is skipped. */
#pragma once

#include "reader/rows.h"
#include "reader/time_order.h"

/* Starts zeroed. Free the order's samples. */
struct timed_rows {
    struct timeline timeline;
    struct time_order order;
    bool has_plain_times, follows_text;
};

/* Adds the latest row to the order. */
bool timed_rows_add(struct timed_rows *own, struct rows *rows, struct skipped_lines *skipped,
                    struct fault *fault);
