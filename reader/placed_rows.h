/* Rows whose values go by their place alone. Leaving one out would shift all that follow, so an
 * unclear line is an error. */
#pragma once

#include "reader/bare_rows.h"
#include "reader/index_column.h"
#include "reader/skipped_lines.h"
#include "reader/value.h"

/* Starts zeroed. Free the queue. */
struct placed_rows {
    struct bare_rows bare;
    struct index_column index;
    bool double_spaced;
    uint64_t gaps_due; /* to give before the queue */
    uint64_t given;
    struct value *queue;
    size_t queued, taken, capacity;
};

/* Adds the latest row to the queue. */
bool placed_rows_add(struct placed_rows *own, struct rows *rows, struct skipped_lines *skipped,
                     struct fault *fault);

/* False if it needs more rows first. */
bool placed_rows_take(struct placed_rows *own, const struct rows *rows, struct value *value);
