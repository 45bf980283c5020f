/* The likeliest counts at which a rival gets its lead, and the tilt that makes them usual.
 *
 * Let K and K' be the cumulant functions of one count under the sent symbols and under the rival.
 * Chernoff's bound is tightest at the tilts theta = s u and theta' = (s - 1) u that give the same
 * mean count y, with one s for all slots. The count then costs I = theta y - K(theta) nats, and s
 * is such that the sum of I - I' is the lead. */
#pragma once

#include "daemon/importance/rivals.h"

struct rival_tilt {
    unsigned width;
    double thetas[RIVAL_SLOTS];
    double boundary;  /* the sum of theta y */
    double log_bound; /* minus the sum of I */
    /* How that grows with the level of each slot, and the variance there that it was found at. */
    double level_slopes[RIVAL_SLOTS], variances[RIVAL_SLOTS];
};

/* Counts are taken as the receiver takes them: independent, and for a rig whitened. */
void rival_tilt_solve(const struct channel_estimate *estimate, const struct rounded_noise *noise,
                      const struct context *context, const struct rival *rival,
                      struct rival_tilt *tilt);
