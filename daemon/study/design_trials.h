/* How much is spent on a candidate at each effort, and by which method. */
#pragma once

#include "daemon/study/design_state.h"

#define LOWEST_COUNTED_TARGET 1e-6

/* Whether importance sampling serves the candidate. If not, `why` may be told. */
bool design_can_tilt(const struct design *design, const struct candidate *candidate,
                     struct fault *why);

/* Whether it also is quicker than counting, by the candidate's latest estimate. */
bool design_has_rare_errors(const struct design *design, const struct candidate *candidate);

/* Adds a trial, unless the candidate does not suit the receiver or the limits. */
void design_try(struct design *design, struct candidate *candidate, enum effort effort);

/* Moves the outcomes into their candidates, and replaces each doubtful trial by a better one. */
void design_learn(struct design *design);
void design_drop_trials(struct design *design);
