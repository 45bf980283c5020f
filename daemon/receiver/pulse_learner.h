/* The channel as sequence detection sees it, learned from a pilot. */
#pragma once

#include "daemon/receiver/pulse.h"

/* The learner reads this much of a pilot; more would not improve the fit. */
enum { LEARNED_SLOTS = 1 << 18 };

struct pulse_learner;
/* On/off or with levels. The pulse is then that of the top level. */
struct pulse_learner *pulse_learner_create(size_t most_taps, struct modulation modulation,
                                           struct fault *fault);
void pulse_learner_destroy(struct pulse_learner *learner);
bool pulse_learner_add(struct pulse_learner *learner, const limb *run, const double *counts,
                       size_t slots, struct fault *fault);

/* With the exact metric, a pilot of few counts a slot also gives a count law. `density` is the
 * code's density_of_ones(). */
bool pulse_learner_fit(const struct pulse_learner *learner, enum metric_id metric, double density,
                       struct channel_estimate *estimate, struct fault *fault);
