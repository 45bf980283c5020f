#include "daemon/channel/draws.h"

#include <math.h>

/* Below this mean it is quicker to count up from 0 than to find the chance of the mode. */
#define SMALL_MEAN 30
#define MANY_TRIALS 1e10

/* Marsaglia's polar method. */
void draw_uniforms(struct draws *draws, double *uniforms, size_t count)
{
    while (count > 0) {
        if (draws->left == 0)
            draws_refill(draws);
        const size_t left = draws->left, taken = count < left ? count : left;
        for (size_t at = 0; at < taken; at++)
            *uniforms++ = uniform_of(draws->words[left - 1 - at]);
        draws->left -= taken;
        count -= taken;
    }
}

double draw_normal(struct draws *draws)
{
    for (;;) {
        const double x = 2 * draw_uniform(draws) - 1, y = 2 * draw_uniform(draws) - 1,
                     square = x * x + y * y;
        if (square < 1)
            return x * sqrt(-2 * log(square) / square);
    }
}

/* Inversion, outwards from `start`, where the chance of x + 1 is (a - b x) / (x + 1) times that of
 * x. */
static uint64_t invert(struct draws *draws, double start, double chance, double a, double b)
{
    double left = draw_uniform(draws) - chance, up = start, down = start, above = chance,
           below = start > 0 ? chance : 0;
    while (left > 0 && above + below > 1e-30) {
        above *= a > b * up ? (a - b * up) / (up + 1) : 0;
        up++;
        if ((left -= above) <= 0)
            return (uint64_t)up;
        below = down > 0 ? below * (down / (a - b * (down - 1))) : 0;
        down--;
        if ((left -= below) <= 0)
            return (uint64_t)down;
    }
    return (uint64_t)start;
}

static double log_factorial(double x)
{
    int sign;
    return lgamma_r(x + 1, &sign);
}

/* log(n! / (n - taken)!), with the chance of each that is taken. The difference of two such large
 * logs would be lost in their rounding, so Stirling's formula takes it first. */
static double log_ways_among_many(double n, double taken, double chance)
{
    return taken * log(n * chance) - (n - taken + 0.5) * log1p(-taken / n) - taken;
}

uint64_t draw_binomial(struct draws *draws, uint64_t trials, double chance)
{
    if (trials == 0 || !(chance > 0))
        return 0;
    if (chance > 0.5)
        return trials - draw_binomial(draws, trials, 1 - chance);
    const double n = (double)trials, odds = chance / (1 - chance);
    const double mode = n * chance < SMALL_MEAN ? 0 : floor(n * chance);
    double log_chance = (n - mode) * log1p(-chance);
    if (mode > 0 && n > MANY_TRIALS)
        log_chance += log_ways_among_many(n, mode, chance) - log_factorial(mode);
    else if (mode > 0)
        log_chance +=
            mode * log(chance) + log_factorial(n) - log_factorial(mode) - log_factorial(n - mode);
    return invert(draws, mode, exp(log_chance), n * odds, odds);
}

uint64_t draw_poisson(struct draws *draws, double mean)
{
    const double mode = mean < SMALL_MEAN ? 0 : floor(mean);
    return invert(draws, mode, exp((mode > 0 ? mode * log(mean) - log_factorial(mode) : 0) - mean),
                  mean, 0);
}
