/* A code as a layered graph whose paths are its words, for sums and draws over all of them. */
#pragma once

#include "daemon/channel/draws.h"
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

/* Starts zeroed, and is to be released whether this succeeds or not. */
bool word_graph_build(struct word_graph *graph, const struct code *code, struct fault *fault);
void word_graph_release(struct word_graph *graph);

/* What each symbol weighs in one slot. A word weighs the product over its slots. */
typedef double symbol_weights[2];

/* The log of the mean weight of a word. Fills `sums`, one for each node, for the draws. */
double word_graph_weigh(const struct word_graph *graph, const symbol_weights *weights,
                        double *sums);

/* A word with a chance in proportion to its weight. */
void word_graph_draw(const struct word_graph *graph, const symbol_weights *weights,
                     const double *sums, struct draws *draws, limb *word);
