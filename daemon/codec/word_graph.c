#include "daemon/codec/word_graph.h"

#include "common/memory.h"
#include "daemon/codec/trellis.h"

#include <stdlib.h>
#include <string.h>

/* The trellis's states, slot after slot, each slot's in sorted order. */
struct layers {
    struct trellis trellis;
    uint32_t *states;
    size_t count, capacity;
    size_t starts[MAX_WORD_BITS + 2];
};

static int compare_states(const void *one, const void *other)
{
    return (*(const uint32_t *)one > *(const uint32_t *)other) -
           (*(const uint32_t *)one < *(const uint32_t *)other);
}

static int compare_pairs(const void *one, const void *other)
{
    return memcmp(one, other, 2 * sizeof(uint32_t));
}

static size_t sort_unique(void *items, size_t count, size_t bytes,
                          int (*compare)(const void *, const void *))
{
    char *first = items;
    size_t kept = 0;
    qsort(items, count, bytes, compare);
    for (size_t at = 0; at < count; at++)
        if (kept == 0 || compare(first + (kept - 1) * bytes, first + at * bytes) != 0)
            memmove(first + kept++ * bytes, first + at * bytes, bytes);
    return kept;
}

static bool follow(const struct trellis *trellis, uint32_t from, unsigned slot, bool one,
                   uint32_t *to)
{
    const struct trellis_state state = {.whole = from};
    if (!(one ? allows_one : allows_zero)(trellis, state, slot))
        return false;
    *to = (one ? after_one : after_zero)(trellis, state, slot).whole;
    return true;
}

static bool list_states(struct layers *layers, unsigned n, const char *instead, struct fault *fault)
{
    if (!grow(&layers->states, &layers->capacity, 1, sizeof(uint32_t), fault))
        return false;
    layers->states[layers->count++] = layers->trellis.start.whole;
    for (unsigned slot = 0; slot < n; slot++) {
        const size_t first = layers->starts[slot], end = layers->starts[slot + 1] = layers->count;
        if (end > MOST_GRAPH_NODES)
            return fail(fault, FAULT_LIMIT,
                        "this code has too many distinct beginnings of words %s", instead);
        if (!grow(&layers->states, &layers->capacity, end + 2 * (end - first), sizeof(uint32_t),
                  fault))
            return false;
        for (size_t at = 2 * first; at < 2 * end; at++)
            layers->count += follow(&layers->trellis, layers->states[at / 2], slot, at % 2,
                                    &layers->states[layers->count]);
        layers->count = end + sort_unique(layers->states + end, layers->count - end,
                                          sizeof(uint32_t), compare_states);
    }
    layers->starts[n + 1] = layers->count;
    return true;
}

static void find_successors(const struct layers *layers, const uint32_t *nodes, size_t at,
                            unsigned slot, uint32_t pair[2])
{
    const size_t first = layers->starts[slot + 1], count = layers->starts[slot + 2] - first;
    for (int one = 0; one < 2; one++) {
        uint32_t state;
        const uint32_t *found =
            follow(&layers->trellis, layers->states[at], slot, one, &state)
                ? bsearch(&state, layers->states + first, count, sizeof state, compare_states)
                : NULL;
        pair[one] = found ? nodes[found - layers->states] : 0;
    }
}

/* From the end backwards, states with the same ways to go on become one node. */
static void merge_states(struct word_graph *graph, const struct layers *layers, uint32_t *nodes)
{
    for (size_t at = layers->starts[graph->n]; at < layers->count; at++)
        nodes[at] = 1;
    graph->layer_ends[graph->n] = graph->nodes = 2;
    for (unsigned slot = graph->n; slot-- > 0;) {
        const size_t first = layers->starts[slot], count = layers->starts[slot + 1] - first;
        uint32_t(*fresh)[2] = graph->next + graph->nodes, pair[2];
        for (size_t at = 0; at < count; at++)
            find_successors(layers, nodes, first + at, slot, fresh[at]);
        const size_t kept = sort_unique(fresh, count, sizeof *fresh, compare_pairs);
        for (size_t at = first; at < first + count; at++) {
            find_successors(layers, nodes, at, slot, pair);
            nodes[at] = (uint32_t)((uint32_t(*)[2])bsearch(pair, fresh, kept, sizeof *fresh,
                                                           compare_pairs) -
                                   graph->next);
        }
        graph->layer_ends[slot] = graph->nodes += kept;
    }
}

bool word_graph_build(struct word_graph *graph, const struct code *code, const char *instead,
                      struct fault *fault)
{
    struct layers *layers = allocate(1, sizeof *layers, fault);
    uint32_t *nodes = NULL;
    if (!layers)
        return false;
    graph->n = code->n;
    graph->k = code->k;
    trellis_init(&layers->trellis, code);
    const bool built =
        list_states(layers, code->n, instead, fault) &&
        (nodes = allocate(layers->count, sizeof *nodes, fault)) &&
        (graph->next = allocate(layers->count + 2, sizeof *graph->next, fault)) &&
        (graph->layer_ends = allocate(code->n + 1, sizeof *graph->layer_ends, fault));
    if (built)
        merge_states(graph, layers, nodes);
    free(nodes);
    free(layers->states);
    free(layers);
    return built;
}

void word_graph_release(struct word_graph *graph)
{
    free(graph->next);
    free(graph->layer_ends);
}
