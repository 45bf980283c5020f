/* Reading bits in batches. A batch is handed on when it is full, when the input pauses (so that
 * a pipe is served live) and at the end. */
#pragma once

#include "client/cli/invocation.h"
#include "common/modulation.h"

struct bit_feed {
    size_t block_bits;      /* batches are whole blocks, */
    const char *block_name; /* and this names their size if the input is not: "k", "n" or NULL */
    struct modulation modulation; /* of a text of symbols */
    size_t batch_blocks;
    size_t skipped_bits; /* at the start */
    uint64_t most_bits;  /* with the skipped ones; 0 for all */
    bool padded_bytes;   /* the input is raw bytes, to be followed by a one and zeros */
    /* May be given no bits at the end. */
    bool (*take)(void *context, const uint8_t *bits, size_t count, bool last);
    void *context;
};

bool feed_bits(struct invocation *invocation, struct bit_feed feed);

/* Raw bytes have no sheets, rows or columns. */
bool refuse_table_flags_for_bytes(struct invocation *invocation);

/* Starts zeroed; the caller frees the bits, also on failure. */
struct bit_array {
    uint8_t *bits;
    size_t count, capacity;
};

/* All of a file, as 0/1 text or, with --bytes, as it is. */
bool read_all_bits(struct invocation *invocation, const char *path, struct bit_array *bits);

/* From --pilot or --pilot-file; empty if there is neither. With levels it holds those, or else bits
 * that are their labels. */
bool read_pilot(struct invocation *invocation, struct modulation modulation,
                struct bit_array *pilot);
