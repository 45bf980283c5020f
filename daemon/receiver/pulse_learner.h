/* The channel as sequence detection sees it, learned from a pilot. */
#pragma once

#include "daemon/receiver/pulse.h"

/* The learner reads this much of a pilot; more would not improve the fit. */
enum { LEARNED_SLOTS = 1 << 18 };

struct pulse_learner;
struct pulse_learner *pulse_learner_create(size_t most_taps, struct fault *fault);
void pulse_learner_destroy(struct pulse_learner *learner);
bool pulse_learner_add(struct pulse_learner *learner, const limb *run, const double *counts,
                       size_t slots, struct fault *fault);

/* With the exact metric, a pilot of few counts a slot also gives a count law. `order` is the
 * code's. */
bool pulse_learner_fit(const struct pulse_learner *learner, enum metric_id metric, unsigned order,
                       struct channel_estimate *estimate, struct fault *fault);
