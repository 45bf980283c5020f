/* The distribution of a count by plain convolution, for tests to compare with. */
#pragma once

#include <math.h>

enum { ZERO_COUNT = 200, EXACT_COUNTS = 1400 };

/* of[ZERO_COUNT + c] is the chance of the count c. */
struct exact_counts {
    double of[EXACT_COUNTS];
};

static inline struct exact_counts rounded_gaussian(double variance)
{
    struct exact_counts counts = {0};
    const double scale = sqrt(2 * variance);
    for (int size = 1; variance > 0 && size <= ZERO_COUNT; size++)
        counts.of[ZERO_COUNT - size] = counts.of[ZERO_COUNT + size] =
            (erfc((size - 0.5) / scale) - erfc((size + 0.5) / scale)) / 2;
    counts.of[ZERO_COUNT] = variance > 0 ? erf(0.5 / scale) : 1;
    return counts;
}

/* Adds binomial arrivals with this mean, or Poisson ones if there are no `trials`. */
static inline void add_arrivals(struct exact_counts *counts, double mean, double trials)
{
    struct exact_counts sum = {0};
    for (int added = 0; added < EXACT_COUNTS && (trials == 0 || added <= trials); added++) {
        const double chance =
            exp(added * log(mean) - lgamma(added + 1) +
                (trials == 0 ? -mean
                             : lgamma(trials + 1) - lgamma(trials - added + 1) -
                                   added * log(trials) + (trials - added) * log1p(-mean / trials)));
        for (int at = added; chance > 1e-200 && at < EXACT_COUNTS; at++)
            sum.of[at] += chance * counts->of[at - added];
    }
    *counts = sum;
}
