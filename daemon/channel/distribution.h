/* Distributions on the integers, without the ends that a 32-bit draw could never reach. */
#pragma once

#include "common/fault.h"

#include <stdint.h>

/* Starts zeroed and can be refilled; release `mass` with free(). */
struct distribution {
    int64_t first; /* the outcome of mass[0] */
    size_t count, capacity;
    double *mass;
};

bool distribution_resize(struct distribution *distribution, int64_t first, size_t count,
                         struct fault *fault);

/* Each of these sums to 1. */
bool distribution_poisson(struct distribution *distribution, double mean, struct fault *fault);
bool distribution_binomial(struct distribution *distribution, uint64_t trials, double chance,
                           struct fault *fault);
bool distribution_rounded_normal(struct distribution *distribution, double variance,
                                 struct fault *fault);
