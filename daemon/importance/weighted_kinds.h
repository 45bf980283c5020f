/* The two kinds of experiment that reach rare errors by importance sampling. */
#pragma once

#include "daemon/sim/experiment.h"

extern const struct experiment_kind event_experiment, burst_experiment;

/* A generous estimate for the plan of either, or for one segment. */
size_t tilting_bytes(const struct code_spec *code, size_t taps);
