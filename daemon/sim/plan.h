/* How much of an experiment is run, and when it stops.
 *
 * A round is `repetitions` repetitions. A fixed-length experiment is one round. One with a stopping
 * rule goes on in rounds of fresh repetitions, the r-th of r^2 times test_bits each, so that both
 * the counting noise and the training noise keep falling. */
#pragma once

#include "common/warnings.h"
#include "daemon/score/interval.h"
#include "daemon/sim/outcome.h"
#include "daemon/sim/spec.h"

struct error_rate experiment_error_rate(const struct experiment_spec *spec,
                                        const struct outcome *outcome);

/* The test blocks of one repetition; 0 past the last. */
uint64_t planned_blocks(const struct experiment_spec *spec, uint64_t repetition);

/* The test bits of the whole experiment, if no rule stops it early. */
uint64_t planned_bits(const struct experiment_spec *spec);

/* Wrong blocks. Those of unequal weights tell only as much as fewer counted ones would. */
double effective_errors(const struct experiment_spec *spec, const struct outcome *outcome);

/* Whether importance sampling saw no error, and bounds the BER below anything that it reaches. */
bool is_too_rare(const struct experiment_spec *spec, const struct outcome *outcome);

/* Asked whenever a repetition has been completed. */
enum stop_reason should_stop(const struct experiment_spec *spec, const struct outcome *outcome);

/* Adds warnings if the experiment is likely to answer another question. */
void warn_about_experiment(const struct experiment_spec *spec, struct warnings *warnings);
