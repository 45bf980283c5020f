#pragma once

#include "common/choices.h"
#include "common/fault.h"

#include <stdint.h>

/* What an administrator allows, at or below the ceilings in choices.h. */
struct science_limits {
    uint64_t order, k, n, molecules, taps;
};

extern const struct science_limits widest_limits;

bool within_limit(const char *name, uint64_t value, uint64_t limit, struct fault *fault);

bool channel_within_limits(uint64_t molecules, uint64_t taps, const struct science_limits *limits,
                           struct fault *fault);
