/* The search for the best code on a channel. It only says which experiments it wants next, and
 * learns from their outcomes; docs/design.md tells how. */
#pragma once

#include "daemon/study/design_state.h"

/* `design` starts zeroed, and is to be released whether this succeeds or not. */
bool design_start(struct design *design, const struct parameters *asked, struct design_goal goal,
                  const struct science_limits *limits, struct fault *fault);
void design_release(struct design *design);

/* Learns from the trials, and replaces them by the next. With none left, the finalists stand first
 * among the candidates, in the order of their BERs, and `channel` has what was minimised. */
bool design_advance(struct design *design, struct fault *fault);

/* From 0 to 1, roughly. */
double design_progress(const struct design *design);
