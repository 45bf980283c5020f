/* A rig's noise from slot to slot, as a short autoregression. */
#pragma once

#include "daemon/channel/draws.h"
#include "daemon/channel/physics.h"

enum { NOISE_ORDER = 4 };

/* A profile's pulse is this many counts high, so that the default `molecules` is the recorded dose.
 */
#define RIG_COUNTS ((double)DEFAULT_MOLECULES)

/* By how many earlier slots are known: their weights, the latest first, and the variance left. */
struct rig_noise {
    double weights[NOISE_ORDER + 1][NOISE_ORDER], variances[NOISE_ORDER + 1];
    double covariances[NOISE_ORDER + 1]; /* by slots apart */
};

/* For the physics's slot. Any other channel than a rig has white noise. */
struct rig_noise rig_noise_of(const struct physics *physics);

/* Starts zeroed, and is stationary from its first draw. */
struct noise_history {
    double latest[NOISE_ORDER];
    int known;
};

double rig_noise_draw(const struct rig_noise *noise, struct noise_history *history,
                      struct draws *draws);
