/* The kernels of the turbo decoder. Lanes never mix, so every vector width gives the same bits. */
#pragma once

#include "daemon/kernels/plain_loops.h"

#include <string.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#define PART(lanes) (*(float_vector *)((lanes).of + lane))

/* No count rules a pattern out, and no sum of weights is 0. */
#define LEAST_LIKELIHOOD 1e-6F
#define LEAST_WEIGHT 1e-28F
#define LEAST_STATE_SHARE 1e-9F

KERNEL float_vector greater(float_vector a, float_vector b)
{
    const int_vector first = a > b;
    return (float_vector)((first & (int_vector)a) | (~first & (int_vector)b));
}

/* Products of many chances get too small to matter, and x86 would spend long on them. */
KERNEL unsigned flush_denormals(void)
{
#ifdef __x86_64__
    const unsigned before = _mm_getcsr();
    _mm_setcsr(before | _MM_FLUSH_ZERO_ON);
    return before;
#else
    return 0;
#endif
}

KERNEL void restore_denormals(unsigned before)
{
#ifdef __x86_64__
    _mm_setcsr(before);
#else
    (void)before;
#endif
}

KERNEL void convolve(const float *signal, const float *taps, size_t tap_count, float *sums,
                     size_t count)
{
    enum { AT_ONCE = 4 };
    for (size_t at = 0; at < count; at += AT_ONCE * PER_VECTOR) {
        float_vector parts[AT_ONCE] = {{0}};
        for (size_t tap = 0; tap < tap_count; tap++)
#pragma GCC unroll 4
            for (size_t part = 0; part < AT_ONCE; part++)
                parts[part] +=
                    taps[tap] * *(const float_vector *)(signal + at + part * PER_VECTOR - tap);
        memcpy(sums + at, parts, sizeof parts);
    }
}

/* The cost is Wedderburn's quasi-likelihood for a variance that is linear in the mean. With d the
 * count less its mean, v the variance at the mean, w that at the count, and z = (w - v) / (w + v):
 *
 *     cost = d^2 / (w + v) * (1 + (1 + z) (z / 3 + z^3 / 5 + z^5 / 7 + ...))
 *
 * That is Poisson's law without noise, and Gauss's without a slope. The likelihood is
 * (1 + cost / 32)^-32, which is close to exp(-cost) but takes a glitch for a gap. */
KERNEL void weigh_counts(const struct count_lanes *slot, struct lanes *likelihoods)
{
    const float_vector zero = {0};
    const unsigned mode = flush_denormals();
    for (size_t lane = 0; lane < LANES; lane += PER_VECTOR) {
        const float_vector excess = PART(slot->excess), variance = PART(slot->variance);
        const float_vector at_count = greater(variance + slot->variance_slope * excess, zero);
        float_vector best = zero;
        for (size_t pattern = 0; pattern < slot->patterns; pattern++) {
            const float level = slot->levels[pattern];
            const float_vector miss = excess - level,
                               at_mean = variance + (level > 0 ? slot->variance_slope * level : 0);
            const float_vector share = 1 / (at_count + at_mean), z = (at_count - at_mean) * share;
            const float_vector square = z * z,
                               series = z * (1.0F / 3 + square * (0.2F + square * square * 0.5F));
            const float_vector root =
                1 / (1 + miss * miss * share * (1.0F / 32) * (1 + (1 + z) * series));
            PART(likelihoods[pattern]) = root;
            best = greater(best, root);
        }
        const float_vector scale = 1 / best;
        for (size_t pattern = 0; pattern < slot->patterns; pattern++) {
            float_vector power = PART(likelihoods[pattern]) * scale;
#pragma GCC unroll 5
            for (int squaring = 0; squaring < 5; squaring++)
                power *= power;
            PART(likelihoods[pattern]) = power + LEAST_LIKELIHOOD;
        }
    }
    restore_denormals(mode);
}

KERNEL void normalise(const float_vector *weights, size_t count, float_vector *shares, size_t step)
{
    float_vector total = {0};
    for (size_t at = 0; at < count; at++)
        total += weights[at];
    const float_vector scale = 1 / (total + LEAST_WEIGHT);
    for (size_t at = 0; at < count; at++)
        shares[at * step] = weights[at] * scale + LEAST_STATE_SHARE;
}

/* Through a word's first slots, whatever their symbols. The weights end up in `now`. */
KERNEL void pass_head(const struct word_pass *pass, size_t lane, bool forwards, float_vector *now,
                      float_vector *spare)
{
    const size_t memory = pass->tree->memory, states = (size_t)1 << memory;
    float_vector *from = now, *to = spare;
    for (size_t step = 0; step < memory; step++) {
        const struct lanes *slot =
            pass->likelihoods + (forwards ? step : memory - 1 - step) * 2 * states;
        for (size_t carry = 0; carry < 2 * states; carry += states) {
            for (size_t state = 0; forwards && state < states; state++)
                to[carry + state] = from[carry + state / 2] * PART(slot[state]) +
                                    from[carry + (state + states) / 2] * PART(slot[state + states]);
            for (size_t state = 0; !forwards && state < states; state++)
                to[carry + state] =
                    from[carry + (2 * state & (states - 1))] * PART(slot[2 * state]) +
                    from[carry + (2 * state & (states - 1)) + 1] * PART(slot[2 * state + 1]);
        }
        float_vector *const next = from;
        from = to;
        to = next;
    }
    normalise(from, 2 * states, now, 1);
}

/* The prior of every value of the word's bits. */
KERNEL void spread_priors(const struct word_pass *pass, size_t lane, float_vector *priors)
{
    priors[0] = (float_vector){0} + 1;
    for (size_t bit = 0, half = 1; bit < pass->tree->k; bit++, half *= 2) {
        const float_vector one = PART(pass->priors[pass->tree->k - 1 - bit]), zero = 1 - one;
        for (size_t value = 0; value < half; value++) {
            priors[value + half] = priors[value] * one;
            priors[value] *= zero;
        }
    }
}

/* Sums the weights of the values down to each bit's, and takes its prior out. */
KERNEL void gather_bits(const struct word_pass *pass, size_t lane, float_vector *weights)
{
    for (size_t bit = 0, half = (size_t)1 << (pass->tree->k - 1); half > 0; bit++, half /= 2) {
        const float_vector prior = PART(pass->priors[bit]);
        float_vector zeros = {0}, ones = {0};
        for (size_t value = 0; value < half; value++) {
            zeros += weights[value];
            ones += weights[value + half];
            weights[value] += weights[value + half];
        }
        zeros = zeros * prior + LEAST_WEIGHT;
        ones = ones * (1 - prior) + LEAST_WEIGHT;
        PART(pass->extrinsic[bit]) = ones / (zeros + ones);
    }
}

/* One step of the BCJR algorithm, forwards and backwards, with a whole word as its branch. */
KERNEL void pass_word_part(const struct word_pass *pass, size_t lane)
{
    const struct word_tree *tree = pass->tree;
    const size_t states = (size_t)1 << tree->memory, words = (size_t)1 << tree->k, top = words / 2;
    float_vector *forward = (float_vector *)pass->scratch, *backward = forward + 2 * states,
                 *onward = backward + 2 * states, *spare = onward + 2 * states,
                 *priors = spare + 2 * states, *weights = priors + words, *nodes = weights + words;
    for (size_t state = 0; state < 2 * states; state++) {
        forward[state] = PART(pass->forward[state]);
        backward[state] = onward[state] = (float_vector){0};
    }
    pass_head(pass, lane, true, forward, spare);
    spread_priors(pass, lane, priors);
    /* A start this high keeps a word with a few unlikely slots within a float's range. */
    nodes[0] = (float_vector){0} + 1e12F;
    for (size_t node = 1; node < tree->node_count; node++)
        nodes[node] =
            nodes[tree->nodes[node].parent] * PART(pass->likelihoods[tree->nodes[node].cell]);

    float_vector ones[MOST_WORD_SYMBOLS] = {{0}}, total = {0};
    memset(weights, 0, words * sizeof *weights);
    for (size_t value = 0; value < words; value++) {
        const struct word_leaf word = tree->words[value];
        const float_vector after = PART(pass->backward[word.next_state]);
        const float_vector plain = nodes[word.node] * priors[value],
                           carried = nodes[word.node] * priors[value ^ top];
        backward[word.head] += plain * after;
        backward[states + word.head] += carried * after;
        const float_vector from_plain = plain * forward[word.head],
                           from_carried = carried * forward[states + word.head];
        weights[value] += from_plain * after;
        weights[value ^ top] += from_carried * after;
        onward[word.next_state] += from_plain + from_carried;
        const float_vector weight = (from_plain + from_carried) * after;
        total += weight;
        for (uint32_t rest = word.symbols; rest; rest &= rest - 1)
            ones[__builtin_ctz(rest)] += weight;
    }
    for (size_t slot = 0; slot < tree->n; slot++)
        PART(pass->ones[slot]) = ones[tree->n - 1 - slot] / (total + LEAST_WEIGHT);
    gather_bits(pass, lane, weights);
    normalise(onward, 2 * states, &PART(*pass->next_forward), LANES / PER_VECTOR);
    pass_head(pass, lane, false, backward, spare);
    for (size_t state = 0; state < 2 * states; state++)
        PART(pass->next_backward[state]) = backward[state];
}

KERNEL void pass_words(const struct word_pass *pass)
{
    const unsigned mode = flush_denormals();
    for (size_t lane = 0; lane < LANES; lane += PER_VECTOR)
        pass_word_part(pass, lane);
    restore_denormals(mode);
}

#define ALL_KERNELS PLAIN_KERNELS, convolve, weigh_counts, pass_words
