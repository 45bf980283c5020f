/* Reading counts or samples in batches. A batch is handed on when it is full, when the input pauses
 * (so that a pipe is served live) and at the end. */
#pragma once

#include "client/cli/invocation.h"

#define TICK_S 0.1

struct value_batch {
    const double *times_s, *values;
    size_t count;
    bool last, is_live;
    const char *source_name;
    uint64_t last_line;
};

struct value_feed {
    const char *path;
    enum input_kind kind;
    bool (*take)(void *context, struct value_batch batch);
    void *context;
    size_t block_values, pilot_values; /* where blank lines are no surprise; 0 if unknown */
    uint64_t most_values;              /* 0 for all */
    const bool *has_enough;            /* `take` may set it to end the input; or NULL */
    /* After each batch, and every TICK_S while the input pauses. It may set `has_enough`. Or NULL.
     */
    bool (*tick)(void *context);
    size_t line_values; /* above 1, each line is a slot with a count for each of so many kinds */
};

/* Counts or samples, read as the invocation's flags say. */
bool feed_values(struct invocation *invocation, struct value_feed feed);

/* Starts zeroed; the caller frees the counts, also on failure. */
struct count_array {
    double *counts;
    size_t count, capacity;
};

bool read_all_counts(struct invocation *invocation, const char *path, size_t kinds,
                     struct count_array *counts);
