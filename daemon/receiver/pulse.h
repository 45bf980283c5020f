/* The channel as sequence detection sees it, from the physics. */
#pragma once

#include "daemon/receiver/receiver.h"

/* A pulse is followed by this many zeros, so that the detector can read past its end. */
enum { PULSE_PADDING = 64 + 2 * LANES };

bool pulse_from_physics(struct channel_estimate *estimate, const struct physics *physics,
                        struct fault *fault);

/* For a rig, whose noise is alike from slot to slot. */
void pulse_whiten(struct channel_estimate *estimate, const struct physics *physics);
