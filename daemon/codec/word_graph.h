/* A code as a layered graph whose paths are its words. */
#pragma once

#include "common/fault.h"
#include "daemon/codec/code.h"

enum { MOST_GRAPH_NODES = 1 << 21 };

/* Node 0 is a dead end, node 1 the end of every word, and the last node their start. Nodes of later
 * slots come first. */
struct word_graph {
    unsigned n, k;
    size_t nodes;
    uint32_t (*next)[2];  /* by symbol */
    uint32_t *layer_ends; /* by slot: one past its last node */
};

/* Starts zeroed, and is to be released whether this succeeds or not. `instead` ends the message
 * that refuses a code which is too large. */
bool word_graph_build(struct word_graph *graph, const struct code *code, const char *instead,
                      struct fault *fault);
void word_graph_release(struct word_graph *graph);
