#include "daemon/importance/tilt.h"

#include "common/memory.h"
#include "daemon/channel/medium.h"
#include "daemon/receiver/kinds.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { GUIDE_CELLS_A_TAP = 32, MOST_SUMS = 1 << 22, SEARCH_STEPS = 8 };

#define LARGEST_LOG_WEIGHT 300
/* Squares of smaller chances would underflow. */
#define LEAST_LOG_BOUND (-300)

/* The slots whose molecules only interfere, and those that are counted around the own block. */
struct extent {
    size_t unread, before, after;
};

static struct extent extent_of(const struct receiver_setup *setup,
                               const struct channel_estimate *estimate)
{
    const struct physics *physics = &setup->physics;
    if (!estimate->pulse)
        return (struct extent){physics->taps - smaller(physics->taps, physics->delay + 1), 0, 0};
    if (setup->spec.metric == METRIC_APPROXIMATE)
        return (struct extent){physics->taps, EVENT_SLOTS, RECEIVER_DELAY};
    return (struct extent){larger(physics->taps, estimate->taps), SETTLING_SLOTS,
                           RECEIVER_DELAY +
                               (medium_kind_of(physics)->has_coloured_noise ? EVENT_SLOTS : 0)};
}

bool block_window_init(struct block_window *window, const struct receiver_setup *setup,
                       struct fault *fault)
{
    const struct physics *physics = &setup->physics;
    const size_t taps = physics->taps, n = setup->code->n;
    window->setup = setup;
    if (!tuning_from_setup(&window->tuning, setup, fault))
        return false;
    const struct extent extent = extent_of(setup, &window->tuning.estimate);
    const size_t unread = divide_up(extent.unread, n), before = divide_up(extent.before, n),
                 after = divide_up(extent.after, n);
    window->own_block = unread + before;
    window->blocks = window->own_block + 1 + after + divide_up(physics->delay, n);
    window->first_counted = unread * n;
    window->counted_slots = (before + 1 + after) * n;
    window->guide_cells = GUIDE_CELLS_A_TAP * taps;
    window->noise = rig_noise_of(physics);
    if (!word_graph_build(&window->graph, setup->code, "for importance sampling; use counting",
                          fault) ||
        !(window->chances = allocate(2 * taps + 1, sizeof(double), fault)) ||
        !(window->guide = allocate(window->guide_cells + 1, sizeof(uint32_t), fault)))
        return false;
    double *totals = window->totals = window->chances + taps;
    for (size_t tap = 0; tap < taps; tap++)
        totals[tap + 1] = totals[tap] + (window->chances[tap] = tap_chance(physics, tap));
    for (size_t cell = 0, tap = 0; cell <= window->guide_cells; window->guide[cell++] = tap)
        while (tap + 1 < taps &&
               totals[tap + 1] < totals[taps] * (double)cell / (double)window->guide_cells)
            tap++;
    return window->blocks * window->graph.nodes <= MOST_SUMS ||
           fail(fault, FAULT_LIMIT,
                "this code and memory are too large for importance sampling; shorten the memory, "
                "or use counting");
}

void block_window_release(struct block_window *window)
{
    word_graph_release(&window->graph);
    tuning_release(&window->tuning);
    free(window->chances);
    free(window->guide);
}

bool tilted_words_init(struct tilted_words *words, const struct block_window *window,
                       struct fault *fault)
{
    const size_t symbols = window->blocks * window->graph.n;
    return (words->weights = allocate(symbols, sizeof *words->weights, fault)) &&
           (words->weighed = allocate(symbols, sizeof *words->weighed, fault)) &&
           (words->releases = allocate(2 * (window->setup->physics.taps + EVENT_SLOTS),
                                       sizeof *words->releases, fault)) &&
           (words->log_means = allocate(window->blocks, sizeof *words->log_means, fault)) &&
           (words->sums =
                allocate(window->blocks * window->graph.nodes, sizeof *words->sums, fault));
}

void tilted_words_release(struct tilted_words *words)
{
    free(words->weights);
    free(words->weighed);
    free(words->releases);
    free(words->log_means);
    free(words->sums);
}

double tilted_words_weigh(struct tilted_words *words, const struct block_window *window)
{
    const size_t n = window->graph.n;
    double log_mean = 0;
    for (size_t block = 0; block < window->blocks; block++) {
        const symbol_weights *weights = words->weights + block * n;
        symbol_weights *weighed = words->weighed + block * n;
        if (memcmp((const char *)weights, (const char *)weighed, n * sizeof *weights) != 0) {
            memcpy(weighed, weights, n * sizeof *weights);
            words->log_means[block] = word_graph_weigh(&window->graph, weights,
                                                       words->sums + block * window->graph.nodes);
        }
        log_mean += words->log_means[block];
    }
    return log_mean;
}

/* The log of the mean of e^(theta s), for the part s of the event's sum that one release brings.
 * `tap` is that through which it reaches the event's first slot. */
static double log_release_weight(const struct block_window *window, const struct tilt *tilt,
                                 const double *growths, int64_t tap)
{
    const struct physics *physics = &window->setup->physics;
    const double molecules = (double)physics->molecules, *direction = tilt->event->direction;
    const int64_t end = (int64_t)physics->taps - tap;
    double mean = 0, grown = 0, each_grown = 0, expected = 0;
    for (int64_t at = tap < 0 ? -tap : 0; at < end && at < tilt->event->width; at++) {
        const double chance = window->chances[tap + at], growth = chance * growths[at];
        mean += molecules * chance * direction[at];
        grown += growth;
        each_grown += growth + each_grown * growth;
        expected += expected_arrivals(window, tap + at) * tilt->event->level_direction[at];
    }
    if (!medium_kind_of(physics)->counts_molecules)
        return mean * tilt->theta;
    return molecules * (physics->model == MODEL_POISSON
                            ? grown
                            : log1p(physics->model == MODEL_BINOMIAL ? each_grown : grown)) +
           tilt->theta * expected;
}

/* By tap, from the first at which a release touches the event. Each tilt of an event has the same
 * until its theta changes, and threshold events alternate, so two are kept. */
static const struct release_weight *release_weights(const struct block_window *window,
                                                    const struct tilt *tilt,
                                                    struct tilted_words *words)
{
    const struct error_event *event = tilt->event;
    const size_t side = event->direction[0] > 0, count = window->setup->physics.taps + EVENT_SLOTS;
    struct release_weight *weights = words->releases + side * count;
    if (words->released_by[side].event == event && words->released_by[side].theta == tilt->theta)
        return weights;
    words->released_by[side] = *tilt;
    double growths[EVENT_SLOTS];
    for (unsigned at = 0; at < event->width; at++)
        growths[at] = expm1(tilt->theta * event->direction[at]);
    for (size_t at = EVENT_SLOTS - event->width; at < count; at++) {
        weights[at].log = log_release_weight(window, tilt, growths, (int64_t)at - EVENT_SLOTS);
        weights[at].value = exp(weights[at].log);
    }
    return weights;
}

double tilt_weigh(const struct block_window *window, const struct tilt *tilt,
                  struct tilted_words *words)
{
    const struct error_event *event = tilt->event;
    const struct release_weight *releases = release_weights(window, tilt, words), none = {0, 1};
    const size_t n = window->graph.n, target = window->first_counted + tilt->slot;
    const double background = window->setup->physics.background;
    double log_z = 0;
    for (unsigned at = 0; at < event->width; at++) {
        const double theta = tilt->theta * event->direction[at];
        log_z += theta * theta * window->noise.covariances[0] / 2;
        if (background > 0)
            log_z += background * (expm1(theta) + tilt->theta * event->level_direction[at]);
    }
    for (size_t symbol = 0; symbol < window->blocks * n; symbol++) {
        const size_t bit = symbol + EVENT_SLOTS - target;
        const int64_t tap = first_tap(window, symbol) + tilt->slot;
        const bool must_be_one = bit < LIMB_BITS && event->ones >> bit & 1,
                   must_be_zero = bit < LIMB_BITS && event->zeros >> bit & 1,
                   touches =
                       tap > -(int64_t)event->width && tap < (int64_t)window->setup->physics.taps;
        const struct release_weight weight =
            touches && !must_be_zero ? releases[tap + EVENT_SLOTS] : none;
        if (!(must_be_one ? isfinite(weight.log) : fabs(weight.log) <= LARGEST_LOG_WEIGHT))
            return INFINITY;
        log_z += must_be_one ? weight.log : 0;
        words->weights[symbol][0] = !must_be_one;
        words->weights[symbol][1] = must_be_one ? 1 : must_be_zero ? 0 : weight.value;
    }
    return log_z + tilted_words_weigh(words, window);
}

void tilt_bound(const struct block_window *window, struct tilt *tilt, struct tilted_words *words)
{
    const double log_bound = tilt_weigh(window, tilt, words) - tilt->theta * tilt->event->boundary;
    tilt->log_bound = log_bound >= LEAST_LOG_BOUND ? log_bound : INFINITY;
}

struct probe {
    double log_theta, log_bound;
};

static struct probe probe(const struct block_window *window, struct tilt tilt, double log_theta,
                          struct tilted_words *words)
{
    tilt.theta = exp(log_theta);
    tilt_bound(window, &tilt, words);
    return (struct probe){log_theta, tilt.log_bound};
}

/* By golden section. Any theta leaves the estimate unbiased, so a few per cent are close enough. */
void tilt_optimise(const struct block_window *window, struct tilt *tilt, struct tilted_words *words)
{
    const double golden = (sqrt(5) - 1) / 2, spread = tilt->event->spread;
    double low = log(0.03 / spread), high = log(fmin(100 / spread, 20));
    tilt->theta = 0;
    if ((tilt->log_bound = tilt_weigh(window, tilt, words)) == -INFINITY)
        return;
    struct probe left = probe(window, *tilt, high - golden * (high - low), words);
    struct probe right = probe(window, *tilt, low + golden * (high - low), words);
    for (int step = 0; step < SEARCH_STEPS; step++) {
        if (left.log_bound <= right.log_bound) {
            high = right.log_theta;
            right = left;
            left = probe(window, *tilt, high - golden * (high - low), words);
        } else {
            low = left.log_theta;
            left = right;
            right = probe(window, *tilt, low + golden * (high - low), words);
        }
    }
    const struct probe best = left.log_bound <= right.log_bound ? left : right;
    if (best.log_bound < tilt->log_bound)
        *tilt = (struct tilt){tilt->event, tilt->slot, exp(best.log_theta), best.log_bound};
}
