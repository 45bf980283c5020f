/* What a sensor reads without a pulse, from both ends of its response. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct baseline {
    double level, noise;
    double start_level, end_level;
    bool ends_disagree; /* so the level is in doubt */
    size_t unused;      /* the values at the start that are a logger's unused zeros */
};

/* `scratch` has room for all values. */
struct baseline measure_baseline(const double *all, size_t all_count, bool starts_at_release,
                                 double *scratch);
