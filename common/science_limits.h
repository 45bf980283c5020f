#pragma once

#include "common/parameters.h"

/* What an administrator allows, at or below the ceilings in parameters.h. */
struct science_limits {
    uint64_t order, k, n, molecules, taps;
};

extern const struct science_limits widest_limits;

bool within_limit(const char *name, uint64_t value, uint64_t limit, struct fault *fault);

/* These check resolved parameters. */
bool code_within_limits(const struct parameters *parameters, const struct science_limits *limits,
                        struct fault *fault);
bool channel_within_limits(uint64_t molecules, uint64_t taps, const struct science_limits *limits,
                           struct fault *fault);
