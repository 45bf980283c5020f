#pragma once

#include "common/choices.h"

/* What training found where one number is not enough: the thresholds between the levels, or a
 * threshold or an adaptive weight for each kind. */
struct setting_list {
    unsigned count;
    double values[MAX_LEVELS - 1];
};
