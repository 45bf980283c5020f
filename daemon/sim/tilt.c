#include "daemon/sim/tilt.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

enum { GUIDE_CELLS_A_TAP = 8, MOST_SUMS = 1 << 22, SEARCH_STEPS = 11 };

#define LARGEST_LOG_WEIGHT 300
/* Squares of smaller chances would underflow. */
#define LEAST_LOG_BOUND (-300)

bool neighbourhood_init(struct neighbourhood *around, const struct receiver_setup *setup,
                        struct fault *fault)
{
    const struct physics *physics = &setup->physics;
    const size_t taps = physics->taps, n = setup->code->n;
    around->setup = setup;
    around->own_block = divide_up(taps - smaller(taps, physics->delay + 1), n);
    around->blocks = around->own_block + 1 + divide_up(physics->delay, n);
    around->guide_cells = GUIDE_CELLS_A_TAP * taps;
    around->noise = rig_noise_of(physics);
    if (!word_graph_build(&around->graph, setup->code, fault) ||
        !(around->chances = allocate(2 * taps + 1, sizeof(double), fault)) ||
        !(around->guide = allocate(around->guide_cells + 1, sizeof(uint32_t), fault)))
        return false;
    double *totals = around->totals = around->chances + taps;
    for (size_t tap = 0; tap < taps; tap++)
        totals[tap + 1] = totals[tap] + (around->chances[tap] = tap_chance(physics, tap));
    for (size_t cell = 0, tap = 0; cell <= around->guide_cells; around->guide[cell++] = tap)
        while (tap + 1 < taps &&
               totals[tap + 1] < totals[taps] * (double)cell / (double)around->guide_cells)
            tap++;
    return around->blocks * around->graph.nodes <= MOST_SUMS ||
           fail(fault, FAULT_LIMIT,
                "this code and memory are too large for importance sampling; shorten the memory, "
                "or use counting");
}

void neighbourhood_release(struct neighbourhood *around)
{
    word_graph_release(&around->graph);
    free(around->chances);
    free(around->guide);
}

bool tilt_applies(const struct tilt *tilt, const struct code *code, const limb *word)
{
    if (tilt->is_miss || tilt->slot < code->order)
        return tilt->is_miss && bit_at(word, tilt->slot);
    for (unsigned slot = tilt->slot - code->order; slot <= tilt->slot; slot++)
        if (bit_at(word, slot))
            return false;
    return true;
}

bool tilted_words_init(struct tilted_words *words, const struct neighbourhood *around,
                       struct fault *fault)
{
    return (words->weights =
                allocate(around->blocks * around->graph.n, sizeof *words->weights, fault)) &&
           (words->sums =
                allocate(around->blocks * around->graph.nodes, sizeof *words->sums, fault));
}

void tilted_words_release(struct tilted_words *words)
{
    free(words->weights);
    free(words->sums);
}

/* The log of the mean of e^(theta c), for the count c that one release brings through this tap. */
static double log_release_weight(const struct physics *physics, double chance, double theta,
                                 double growth)
{
    const double molecules = (double)physics->molecules;
    if (is_rig(physics))
        return molecules * chance * theta;
    return molecules * (physics->model == MODEL_POISSON ? chance * growth : log1p(chance * growth));
}

double tilt_weigh(const struct neighbourhood *around, const struct tilt *tilt,
                  struct tilted_words *words)
{
    const struct physics *physics = &around->setup->physics;
    const size_t n = around->graph.n, order = around->setup->code->order;
    const size_t target = around->own_block * n + tilt->slot;
    const double growth = expm1(tilt->theta);
    double log_z = tilt->theta * tilt->theta * around->noise.covariances[0] / 2;
    if (!tilt->is_miss && tilt->slot < order)
        return -INFINITY;
    for (size_t symbol = 0; symbol < around->blocks * n; symbol++) {
        const int64_t tap = first_tap(around, symbol) + tilt->slot;
        const bool must_be_one = tilt->is_miss && symbol == target;
        const bool must_be_zero = !tilt->is_miss && symbol <= target && symbol + order >= target;
        const double log_weight =
            must_be_zero || tap < 0 || tap >= (int64_t)physics->taps
                ? 0
                : log_release_weight(physics, around->chances[tap], tilt->theta, growth);
        if (!must_be_one && fabs(log_weight) > LARGEST_LOG_WEIGHT)
            return INFINITY;
        log_z += must_be_one ? log_weight : 0;
        words->weights[symbol][0] = !must_be_one;
        words->weights[symbol][1] = must_be_one ? 1 : must_be_zero ? 0 : exp(log_weight);
    }
    for (size_t block = 0; block < around->blocks; block++)
        log_z += word_graph_weigh(&around->graph, words->weights + block * n,
                                  words->sums + block * around->graph.nodes);
    return log_z;
}

struct probe {
    double log_theta, log_bound;
};

static struct probe probe(const struct neighbourhood *around, struct tilt tilt, double log_theta,
                          double boundary, struct tilted_words *words)
{
    tilt.theta = tilt.is_miss ? -exp(log_theta) : exp(log_theta);
    const double log_bound = tilt_weigh(around, &tilt, words) - tilt.theta * boundary;
    return (struct probe){log_theta, log_bound >= LEAST_LOG_BOUND ? log_bound : INFINITY};
}

/* By golden section. Any theta leaves the estimate unbiased, so a few per cent are close enough. */
void tilt_optimise(const struct neighbourhood *around, struct tilt *tilt, double boundary,
                   struct tilted_words *words)
{
    const double golden = (sqrt(5) - 1) / 2,
                 spread = sqrt(fabs(boundary) + around->noise.covariances[0] + 1);
    double low = log(0.03 / spread), high = log(fmin(100 / spread, 20));
    tilt->theta = 0;
    if ((tilt->log_bound = tilt_weigh(around, tilt, words)) == -INFINITY)
        return;
    struct probe left = probe(around, *tilt, high - golden * (high - low), boundary, words);
    struct probe right = probe(around, *tilt, low + golden * (high - low), boundary, words);
    for (int step = 0; step < SEARCH_STEPS; step++) {
        if (left.log_bound <= right.log_bound) {
            high = right.log_theta;
            right = left;
            left = probe(around, *tilt, high - golden * (high - low), boundary, words);
        } else {
            low = left.log_theta;
            left = right;
            right = probe(around, *tilt, low + golden * (high - low), boundary, words);
        }
    }
    const struct probe best = left.log_bound <= right.log_bound ? left : right;
    if (best.log_bound < tilt->log_bound)
        *tilt = (struct tilt){tilt->slot, tilt->is_miss,
                              (tilt->is_miss ? -1 : 1) * exp(best.log_theta), best.log_bound};
}
