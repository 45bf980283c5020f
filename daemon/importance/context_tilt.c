#include "daemon/importance/context_tilt.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

static const struct {
    double power, share;
} strengths[STRENGTHS] = {{0, 0.1}, {0.55, 0.25}, {1, 0.65}};

#define LARGEST_FAVOUR 12
#define LEAST_FAVOUR 0.03 /* smaller ones gain less than it costs to weigh their words */

static size_t favoured_symbols(const struct context_tilt *tilt)
{
    return tilt->reach + RIVAL_SLOTS;
}

bool context_tilt_init(struct context_tilt *tilt, const struct block_window *window,
                       struct fault *fault)
{
    tilt->window = window;
    tilt->reach = window->tuning.estimate.taps;
    const size_t symbols = favoured_symbols(tilt), n = window->graph.n;
    double *room = allocate(2 * (symbols + STRENGTHS * (symbols + n)), sizeof(double), fault);
    if (!room)
        return false;
    for (int sent = 0; sent < 2; sent++) {
        tilt->favours[sent] = room;
        room += symbols;
        for (int strength = 0; strength < STRENGTHS; strength++, room += symbols + n) {
            tilt->odds[sent][strength] = room;
            tilt->chances[sent][strength] = room + symbols;
        }
        context_tilt_aim(tilt, sent, 0.5, (const double[RIVAL_SLOTS]){0});
    }
    return true;
}

void context_tilt_release(struct context_tilt *tilt)
{
    free(tilt->favours[0]);
}

void context_tilt_aim(struct context_tilt *tilt, bool sent, double share,
                      const double level_slopes[RIVAL_SLOTS])
{
    const struct physics *physics = &tilt->window->setup->physics;
    const struct channel_estimate *estimate = &tilt->window->tuning.estimate;
    const double thinning = physics->model == MODEL_POISSON ? 0 : 1 / (double)physics->molecules;
    tilt->shares[sent] = share;
    tilt->weighed = 0;
    for (size_t symbol = 0; symbol < favoured_symbols(tilt); symbol++) {
        double favour = 0;
        for (size_t depth = 0; depth < RIVAL_SLOTS && symbol != tilt->reach; depth++) {
            const size_t tap = tilt->reach + depth - symbol;
            const double arrivals = tap < estimate->taps ? estimate->pulse[tap] : 0;
            favour += level_slopes[depth] * arrivals * (1 - thinning * arrivals);
        }
        tilt->favours[sent][symbol] = favour =
            favour > LEAST_FAVOUR ? fmin(favour, LARGEST_FAVOUR) : 0;
        for (int strength = 0; strength < STRENGTHS; strength++)
            tilt->odds[sent][strength][symbol] = exp(strengths[strength].power * favour);
    }
}

/* The log of the mean odds of all the words, with the symbols that the error needs. */
static double weigh(const struct context_tilt *tilt, struct first_error error, int strength,
                    struct tilted_words *words)
{
    const struct block_window *window = tilt->window;
    const size_t n = window->graph.n, own = window->own_block * n + error.slot,
                 order = window->setup->code->order;
    if (error.slot < order)
        return -INFINITY;
    for (size_t symbol = 0; symbol < window->blocks * n; symbol++) {
        const size_t at = symbol + tilt->reach - own;
        words->weights[symbol][0] = 1;
        words->weights[symbol][1] =
            at < favoured_symbols(tilt) ? tilt->odds[error.sent][strength][at] : 1;
    }
    for (size_t symbol = own - order; symbol < own; symbol++)
        words->weights[symbol][1] = 0;
    words->weights[own][!error.sent] = 0;
    return tilted_words_weigh(words, window);
}

static double log_of_sum(double one, double other)
{
    return one == -INFINITY ? other : fmax(one, other) + log1p(exp(-fabs(one - other)));
}

bool context_tilt_weigh_some(struct context_tilt *tilt, struct tilted_words *words)
{
    const unsigned slot = (unsigned)tilt->weighed;
    if (slot == tilt->window->graph.n)
        return false;
    for (int sent = 0; sent < 2; sent++) {
        for (int strength = 0; strength < STRENGTHS; strength++) {
            double *total = &tilt->totals[sent][strength],
                   *chance = &tilt->chances[sent][strength][slot];
            if (strengths[strength].power > 0 || !tilt->was_weighed)
                *chance = weigh(tilt, (struct first_error){sent, slot}, strength, words);
            *total = log_of_sum(slot > 0 ? *total : -INFINITY, *chance);
        }
    }
    tilt->was_weighed |= slot + 1 == tilt->window->graph.n;
    tilt->weighed++;
    return true;
}

/* Every code has a slot with a one and a slot with a zero, in some word. */
struct first_error context_tilt_choose(const struct context_tilt *tilt, struct tilted_words *words,
                                       struct draws *draws)
{
    struct first_error error = {draw_uniform(draws) < tilt->shares[1], 0};
    int strength = 0;
    for (double left = draw_uniform(draws);
         strength + 1 < STRENGTHS && (left -= strengths[strength].share) > 0;)
        strength++;
    const double *chances = tilt->chances[error.sent][strength];
    double left = draw_uniform(draws);
    for (unsigned slot = 0; slot < tilt->window->graph.n && left > 0; slot++) {
        error.slot = chances[slot] > -INFINITY ? slot : error.slot;
        left -= exp(chances[slot] - tilt->totals[error.sent][strength]);
    }
    weigh(tilt, error, strength, words);
    return error;
}

double context_tilt_draw(const struct context_tilt *tilt, struct first_error error,
                         const struct tilted_words *words, struct draws *draws, limb *sent)
{
    const struct block_window *window = tilt->window;
    const struct word_graph *graph = &window->graph;
    const size_t own = window->own_block * graph->n + error.slot;
    double favour = 0, log_density = -INFINITY;
    mpn_zero(sent, (mp_size_t)sent_limbs(window));
    for (size_t block = 0; block < window->blocks; block++) {
        limb word[LONGEST_TILTED_WORD / LIMB_BITS];
        word_graph_draw(graph, words->weights + block * graph->n,
                        words->sums + block * graph->nodes, draws, word);
        for (size_t at = 0; at < limbs_for(graph->n); at++) {
            for (limb ones = word[at]; ones; ones &= ones - 1) {
                const size_t symbol =
                                 block * graph->n + at * LIMB_BITS + (size_t)__builtin_ctzll(ones),
                             place = symbol + tilt->reach - own;
                set_bit(sent + 1, symbol);
                favour += place < favoured_symbols(tilt) ? tilt->favours[error.sent][place] : 0;
            }
        }
    }
    for (int strength = 0; strength < STRENGTHS; strength++)
        log_density = log_of_sum(log_density, log(strengths[strength].share) +
                                                  strengths[strength].power * favour -
                                                  tilt->totals[error.sent][strength]);
    return -log_density - log(tilt->shares[error.sent]);
}
