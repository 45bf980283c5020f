/* The channel as sequence detection sees it: from the physics, or learned from a pilot. */
#pragma once

#include "daemon/receiver/receiver.h"

/* A pulse is followed by this many zeros, so that the detector can read past its end. */
enum { PULSE_PADDING = 64 + 2 * LANES };

bool pulse_from_physics(struct channel_estimate *estimate, const struct physics *physics,
                        struct fault *fault);

/* For a rig, whose noise is alike from slot to slot. */
void pulse_whiten(struct channel_estimate *estimate, const struct physics *physics);

/* The learner reads this much of a pilot; more would not improve the fit. */
enum { LEARNED_SLOTS = 1 << 18 };

struct pulse_learner;
struct pulse_learner *pulse_learner_create(size_t most_taps, struct fault *fault);
void pulse_learner_destroy(struct pulse_learner *learner);
bool pulse_learner_add(struct pulse_learner *learner, const limb *run, const double *counts,
                       size_t slots, struct fault *fault);
bool pulse_learner_fit(const struct pulse_learner *learner, struct channel_estimate *estimate,
                       struct fault *fault);
