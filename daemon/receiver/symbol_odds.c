#include "daemon/receiver/symbol_odds.h"

#include <math.h>

/* No state is ruled out, and every product of two weights and a likelihood fits a float. */
#define LEAST_WEIGHT 1e-11F

struct state_weights even_weights(void)
{
    struct state_weights weights;
    for (size_t state = 0; state < USUAL_STATES; state++)
        weights.of[state] = 1;
    return weights;
}

static float normalise(const struct state_weights *sums, struct state_weights *weights)
{
    float total = 0;
    for (size_t state = 0; state < USUAL_STATES; state++)
        total += sums->of[state];
    for (size_t state = 0; state < USUAL_STATES; state++)
        weights->of[state] = sums->of[state] / total + LEAST_WEIGHT;
    return total;
}

float step_backwards(struct state_weights *weights, const struct slot_costs *costs, float chance)
{
    struct state_weights before;
    for (size_t state = 0; state < USUAL_STATES; state++) {
        const float *after = weights->of + 2 * state % USUAL_STATES;
        before.of[state] = (1 - chance) * likelihood_of(costs->of[2 * state]) * after[0] +
                           chance * likelihood_of(costs->of[2 * state + 1]) * after[1];
    }
    return normalise(&before, weights);
}

float step_forwards(struct state_weights *weights, const struct slot_costs *costs, float chance,
                    const struct state_weights *backward)
{
    struct state_weights after = {{0}};
    float sums[2] = {0};
    for (size_t pattern = 0; pattern < USUAL_PATTERNS; pattern++) {
        const float weight = weights->of[pattern / 2] * likelihood_of(costs->of[pattern]);
        sums[pattern % 2] += weight * backward->of[pattern % USUAL_STATES];
        after.of[pattern % USUAL_STATES] += weight * (pattern % 2 ? chance : 1 - chance);
    }
    normalise(&after, weights);
    return logf(sums[1]) - logf(sums[0]);
}
