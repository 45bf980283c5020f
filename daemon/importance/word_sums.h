/* Sums and draws over all of a code's words. */
#pragma once

#include "daemon/channel/draws.h"
#include "daemon/codec/word_graph.h"

/* What each symbol weighs in one slot. A word weighs the product over its slots. */
typedef double symbol_weights[2];

/* The log of the mean weight of a word. Fills `sums`, one for each node, for the draws. */
double word_graph_weigh(const struct word_graph *graph, const symbol_weights *weights,
                        double *sums);

/* A word with a chance in proportion to its weight. */
void word_graph_draw(const struct word_graph *graph, const symbol_weights *weights,
                     const double *sums, struct draws *draws, limb *word);
