/* How much of an experiment is run, and when it stops.
 *
 * A round is `repetitions` repetitions. A fixed-length experiment is one round. One with a stopping
 * rule goes on in rounds of fresh repetitions, the r-th of r^2 times test_bits each, so that both
 * the counting noise and the training noise keep falling. */
#pragma once

#include "codec/code.h"
#include "sim/outcome.h"

/* What an administrator allows, at or below the ceilings in parameters.h. */
struct science_limits {
    uint64_t order, k, n, molecules, taps;
};

extern const struct science_limits widest_limits;

/* These check resolved parameters. */
bool code_within_limits(const struct parameters *parameters, const struct science_limits *limits,
                        struct fault *fault);
bool channel_within_limits(uint64_t molecules, uint64_t taps, const struct science_limits *limits,
                           struct fault *fault);

/* Checks a simulation's parameters and replaces them by the effective ones. Two requests for the
 * same experiment resolve to the same parameters. */
bool experiment_resolve(struct parameters *parameters, const struct science_limits *limits,
                        struct length_memo *memo, struct fault *fault);

/* The test blocks of one repetition; 0 past the last. */
uint64_t planned_blocks(const struct parameters *parameters, uint64_t repetition);

/* The test bits of the whole experiment, if no rule stops it early. */
uint64_t planned_bits(const struct parameters *parameters);

/* Asked whenever a repetition has been completed. */
enum stop_reason should_stop(const struct parameters *parameters, const struct outcome *outcome);
