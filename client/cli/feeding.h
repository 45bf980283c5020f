/* Reading input in batches. A batch is handed on when it is full, when the input pauses (so that a
 * pipe is served live) and at the end. */
#pragma once

#include "client/cli/invocation.h"

struct bit_feed {
    size_t block_bits;      /* batches are whole blocks, */
    const char *block_name; /* and this names their size if the input is not: "k" or "n" */
    size_t batch_blocks;
    size_t skipped_bits; /* at the start */
    bool padded_bytes;   /* the input is raw bytes, to be followed by a one and zeros */
    /* May be given no bits at the end. */
    bool (*take)(void *context, const uint8_t *bits, size_t count, bool last);
    void *context;
};

bool feed_bits(struct invocation *invocation, struct bit_feed feed);

struct value_batch {
    const double *times_s, *values;
    size_t count;
    bool last;
    const char *source_name;
    uint64_t last_line;
};

struct value_feed {
    const char *path;
    enum table_mode mode;
    bool (*take)(void *context, struct value_batch batch);
    void *context;
    size_t block_values, pilot_values; /* where blank lines are no surprise; 0 if unknown */
};

/* Counts or samples, read as the invocation's flags say. */
bool feed_values(struct invocation *invocation, struct value_feed feed);

/* Both start zeroed; the caller frees their memory, also on failure. */
struct bit_array {
    uint8_t *bits;
    size_t count, capacity;
};

struct count_array {
    double *counts;
    size_t count, capacity;
};

/* From --pilot or --pilot-file; empty if there is neither. */
bool read_pilot(struct invocation *invocation, struct bit_array *pilot);
bool read_all_counts(struct invocation *invocation, const char *path, struct count_array *counts);
