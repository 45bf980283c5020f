#pragma once

#include "common/clock.h"

#include <math.h>

/* The best of several runs, since other work on the machine only ever adds time. */
static inline double best_seconds(void (*work)(void *context), void *context, double budget_s)
{
    double best = INFINITY, began = monotonic_seconds();
    for (int run = 0; run < 3 || monotonic_seconds() - began < budget_s; run++) {
        double start = monotonic_seconds();
        work(context);
        best = fmin(best, monotonic_seconds() - start);
    }
    return best;
}
