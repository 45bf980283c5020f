/* A code as a source of symbols: its words one after another, with the chances that make all
 * messages equally likely. */
#pragma once

#include "common/fault.h"
#include "daemon/codec/code.h"

struct word_source {
    uint32_t starts[2]; /* of a word, by the symbol before it */
    struct word_node {
        uint32_t next[2]; /* by symbol; of no meaning where its chance is 0 */
        double chances[2];
    } nodes[];
};

/* One allocation, released with free(). Fails for a code that is too large. */
struct word_source *word_source_create(const struct code *code, struct fault *fault);

/* The most that it takes while it is built. */
size_t word_source_bytes(const struct code *code);
