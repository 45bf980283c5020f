#include "daemon/codec/word_source.h"

#include "common/memory.h"
#include "daemon/codec/codebook.h"
#include "daemon/codec/word_graph.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_LISTED_BITS = 16, DEAD_END = 0, WORD_END = 1 };

/* The trellis knows the other codes by their rules. */
static bool must_be_listed(const struct code *code)
{
    return code->order == 0 && !code->book && !code->is_ppm;
}

static bool build_graph(struct word_graph *graph, const struct code *code, bool previous,
                        struct fault *fault)
{
    static const char instead[] = "to follow them all; take a shorter code";
    if (!must_be_listed(code))
        return word_graph_build(graph, code, instead, fault);
    struct codebook book = {
        .k = code->k, .n = code->n, .limbs = code->word_limbs, .count = (size_t)1 << code->k};
    struct code listed = *code;
    listed.book = &book;
    book.words = allocate(book.count, book.limbs * sizeof(limb), fault);
    for (limb message = 0; book.words && message < book.count; message++)
        code_encode(code, &message, 1, previous, book.words + message * book.limbs);
    const bool built = book.words && codebook_sort(&book, fault) &&
                       word_graph_build(graph, &listed, instead, fault);
    free(book.words);
    free(book.sorted);
    return built;
}

/* A symbol's chance is the share of the words that go on with it. They are counted as logarithms.
 */
static void add_nodes(struct word_source *source, const struct word_graph *graph, uint32_t first,
                      double *log_words)
{
    log_words[DEAD_END] = -INFINITY;
    log_words[WORD_END] = 0;
    for (size_t at = WORD_END + 1; at < graph->nodes; at++) {
        const uint32_t *next = graph->next[at];
        const double zero = log_words[next[0]], one = log_words[next[1]];
        log_words[at] = fmax(zero, one);
        if (isinf(log_words[at]))
            continue;
        log_words[at] += log1p(exp(-fabs(zero - one)));
        for (unsigned symbol = 0; symbol < 2; symbol++) {
            struct word_node *node = &source->nodes[first + at];
            node->next[symbol] =
                next[symbol] == WORD_END ? source->starts[symbol] : first + next[symbol];
            node->chances[symbol] = exp(log_words[next[symbol]] - log_words[at]);
        }
    }
}

/* The second graph is empty unless words depend on the symbol before them. */
static struct word_source *join_graphs(const struct word_graph graphs[2], struct fault *fault)
{
    const size_t count = graphs[0].nodes + graphs[1].nodes;
    double *log_words = allocate(count, sizeof *log_words, fault);
    struct word_source *source =
        log_words ? allocate(1, sizeof *source + count * sizeof *source->nodes, fault) : NULL;
    if (source) {
        source->starts[0] = graphs[0].nodes - 1;
        source->starts[1] = count - 1;
        add_nodes(source, &graphs[0], 0, log_words);
        add_nodes(source, &graphs[1], graphs[0].nodes, log_words);
    }
    free(log_words);
    return source;
}

struct word_source *word_source_create(const struct code *code, struct fault *fault)
{
    if (must_be_listed(code) && code->k > MOST_LISTED_BITS) {
        fault_set(fault, FAULT_LIMIT,
                  "k is %u, but this code's words must be listed, which allows up to %d", code->k,
                  MOST_LISTED_BITS);
        return NULL;
    }
    struct word_graph graphs[2] = {0};
    struct word_source *source =
        build_graph(&graphs[0], code, false, fault) &&
                (!code->follows_last_symbol || build_graph(&graphs[1], code, true, fault))
            ? join_graphs(graphs, fault)
            : NULL;
    word_graph_release(&graphs[0]);
    word_graph_release(&graphs[1]);
    return source;
}

size_t word_source_bytes(const struct code *code)
{
    enum { NODE_BYTES = 40, FIXED_BYTES = 1 << 16 };
    /* A list's beginnings double for k slots at most. */
    const size_t states = code->order > 0 ? 3 * (size_t)code->n * (code->n + 2 * code->order + 2)
                                          : (size_t)(code->n - code->k + 2)
                                                << smaller(code->k, MOST_LISTED_BITS);
    return FIXED_BYTES + NODE_BYTES * smaller(states, MOST_GRAPH_NODES);
}
