#include "daemon/turbo/word_decoder.h"

#include <stdlib.h>
#include <string.h>

struct valued_word {
    uint32_t symbols, value;
};

static int by_symbols(const void *one, const void *other)
{
    const struct valued_word *a = one, *b = other;
    return (a->symbols > b->symbols) - (a->symbols < b->symbols);
}

static void grow_tree(struct word_tree *tree, const struct strength *strength, unsigned memory)
{
    const unsigned n = strength->n, states = 1U << memory, count = 1U << strength->k;
    uint32_t listed[MOST_TURBO_WORDS];
    struct valued_word words[MOST_TURBO_WORDS];
    list_words(strength, listed);
    for (uint32_t value = 0; value < count; value++)
        words[value] = (struct valued_word){listed[value], value};
    qsort(words, count, sizeof *words, by_symbols);
    tree->n = n;
    tree->k = strength->k;
    tree->memory = memory;
    tree->node_count = 1;
    uint16_t path[MOST_WORD_SYMBOLS + 1] = {0}; /* the nodes before each slot of the latest word */
    for (size_t at = 0; at < count; at++) {
        const uint32_t symbols = words[at].symbols, value = words[at].value;
        for (unsigned slot = memory; slot < n; slot++) {
            const uint32_t so_far = symbols >> (n - 1 - slot);
            if (at > 0 && so_far == words[at - 1].symbols >> (n - 1 - slot))
                continue;
            tree->nodes[tree->node_count] = (struct tree_node){
                path[slot], (uint16_t)(slot * 2 * states + so_far % (2 * states))};
            path[slot + 1] = (uint16_t)tree->node_count++;
        }
        tree->words[value] = (struct word_leaf){
            symbols, path[n], (uint16_t)(symbols >> (n - memory)),
            (uint16_t)((unsigned)__builtin_parity(value) * states + symbols % states)};
    }
}

static void fill(struct lanes *lanes, size_t count, float value)
{
    for (size_t at = 0; at < count; at++)
        for (size_t lane = 0; lane < LANES; lane++)
            lanes[at].of[lane] = value;
}

void word_decoder_start(struct word_decoder *decoder, const struct turbo_shape *shape,
                        size_t first_slot, uint32_t symbols_before)
{
    if (decoder->shape.strength != shape->strength)
        decoder->tree.memory = 0;
    decoder->shape = *shape;
    decoder->groups = shape->words / LANES + 1;
    decoder->first_slot = first_slot;
    decoder->symbols_before = symbols_before;
    decoder->sweeps = 0;
    fill(decoder->priors, decoder->groups * shape->strength->k, 0.5F);
}

static void forget_states(struct word_decoder *decoder)
{
    const size_t states = 2U << decoder->tree.memory;
    fill(decoder->forward, (decoder->groups + 1) * states, 1 / (float)states);
    fill(decoder->backward, (decoder->groups + 1) * states, 1 / (float)states);
    for (size_t state = 0; state < states; state++)
        decoder->forward[state].of[0] = state == decoder->symbols_before % (states / 2);
}

/* Each stretch ends where the next begins. */
static void join_stretches(struct word_decoder *decoder)
{
    const size_t states = 2U << decoder->tree.memory, end = decoder->groups * states;
    for (size_t state = 0; state < states; state++) {
        memcpy(decoder->forward[state].of + 1, decoder->forward[end + state].of,
               (LANES - 1) * sizeof(float));
        memcpy(decoder->backward[end + state].of, decoder->backward[state].of + 1,
               (LANES - 1) * sizeof(float));
    }
}

static void pass_group(struct word_decoder *decoder, const struct evidence *evidence, size_t group,
                       float *ones)
{
    const size_t n = decoder->tree.n, k = decoder->tree.k, states = 2U << decoder->tree.memory;
    const size_t first = decoder->first_slot + group * n, stride = decoder->groups * n,
                 end = decoder->first_slot + body_symbols(&decoder->shape);
    struct lanes chances[MOST_WORD_SYMBOLS];
    for (size_t slot = 0; slot < n; slot++)
        weigh_patterns(evidence, first + slot, stride, end, decoder->likelihoods + slot * states);
    evidence->kernels->pass_words(&(struct word_pass){
        .tree = &decoder->tree,
        .likelihoods = decoder->likelihoods,
        .priors = decoder->priors + group * k,
        .forward = decoder->forward + group * states,
        .backward = decoder->backward + (group + 1) * states,
        .next_forward = decoder->forward + (group + 1) * states,
        .next_backward = decoder->backward + group * states,
        .extrinsic = decoder->extrinsic + group * k,
        .ones = chances,
        .scratch = decoder->scratch,
    });
    for (size_t lane = 0; lane < LANES && first + lane * stride < end; lane++)
        for (size_t slot = 0; slot < n; slot++)
            ones[first + lane * stride + slot] = chances[slot].of[lane];
}

bool word_decoder_sweep(struct word_decoder *decoder, const struct evidence *evidence, float *ones)
{
    if (decoder->tree.memory != evidence->memory) {
        grow_tree(&decoder->tree, decoder->shape.strength, evidence->memory);
        decoder->sweeps = 0;
    }
    if (decoder->sweeps == 0)
        forget_states(decoder);
    for (size_t step = 0; step < decoder->groups; step++)
        pass_group(decoder, evidence, decoder->sweeps % 2 ? step : decoder->groups - 1 - step,
                   ones);
    join_stretches(decoder);
    return decoder->sweeps++ > 0;
}
