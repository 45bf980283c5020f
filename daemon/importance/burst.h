/* Takes a tilted block through the real sequence receiver. If that errs, the transmission goes on
 * untilted until it has recovered, since one wrong decision can cause others long after it. */
#pragma once

#include "daemon/channel/medium.h"
#include "daemon/importance/tilted_block.h"

struct burst {
    uint64_t bit_errors, block_errors;
    bool is_unended; /* at the longest that is followed */
};

struct burst_reader;

/* The neighbourhood and the medium must outlive it. */
struct burst_reader *burst_reader_create(const struct block_window *window,
                                         const struct medium *medium, struct stream_key key,
                                         struct fault *fault);
void burst_reader_destroy(struct burst_reader *reader);

/* Empty unless the first wrong symbol is this slot of the own block. */
struct burst burst_read(struct burst_reader *reader, const struct tilted_block *block,
                        unsigned slot, struct draws *draws);

/* A generous estimate. */
size_t burst_reader_bytes(const struct physics *physics);
