/* When an outcome says less than it seems to. */
#pragma once

#include "common/warnings.h"
#include "daemon/sim/outcome.h"
#include "daemon/sim/spec.h"

/* Why an estimate by importance sampling may lie outside its own interval. */
enum estimate_doubt {
    DOUBT_NONE,
    DOUBT_APPROXIMATE_METRIC,
    DOUBT_FAILED_CHECK,
    DOUBT_UNENDED_BURSTS,
    DOUBT_FEW_ERRORS, /* the only one that more samples can remove */
};

/* The outcome must hold at least one block. */
enum estimate_doubt estimate_doubt_of(const struct experiment_spec *spec,
                                      const struct outcome *outcome);

/* Adds a warning for that, and for a link that is useless. */
void warn_about_outcome(const struct experiment_spec *spec, const struct outcome *outcome,
                        struct warnings *warnings);
