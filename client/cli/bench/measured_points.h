/* What rlim measure found at each slot, and what follows from that. */
#pragma once

#include "client/cli/results/json.h"
#include "client/lib/rlim.h"

#include <stdbool.h>

/* `score` is NULL if the symbols could not be read. `fit` is the trace's last reply, or NULL. */
json_t *measured_point(double slot_s, size_t symbols, const rlim_reply *score,
                       const rlim_reply *fit, bool saw_pulses);

/* Of points in order of falling slot: the last of the first run of safe ones, or NULL. */
const json_t *fastest_safe_point(const json_t *points);

/* The CSV is a curve that rlim plot takes. */
void print_points_as_csv(FILE *out, const json_t *points);
void print_points_as_table(const json_t *points);
