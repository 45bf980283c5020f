/* The channel as sequence detection sees it, from the physics. */
#pragma once

#include "daemon/receiver/receiver.h"

/* For the approximate metric, with a rig's noise taken as white. */
bool pulse_from_physics(struct channel_estimate *estimate, const struct physics *physics,
                        struct fault *fault);

/* For the exact metric: adds the likelihood of a count to such an estimate, unless it is a rig's,
 * whose readings are Gaussian. `density` is the code's density_of_ones(). */
bool pulse_add_physical_law(struct channel_estimate *estimate, const struct physics *physics,
                            double density, struct fault *fault);

/* The same for the search of dose_sequence.h, with either metric. */
bool pulse_add_law_of_doses(struct channel_estimate *estimate, const struct physics *physics,
                            double density, bool is_exact, struct fault *fault);

/* The same for a pulse and a background that were learned, and that are not negative. */
bool pulse_add_law(struct channel_estimate *estimate, const struct count_source *source,
                   double density, struct fault *fault);

/* For a rig, whose noise is alike from slot to slot. The approximate metric leaves out what the
 * filter adds to the pulse's length. */
bool pulse_whiten(struct channel_estimate *estimate, const struct physics *physics, bool is_exact,
                  struct fault *fault);

/* Where the pulse begins to tell of its symbol, within LONGEST_SHIFT of the physics's delay. */
uint64_t first_informative_tap(const struct physics *physics, double density);

/* Also after a failure of any of these. */
void channel_estimate_release(struct channel_estimate *estimate);

/* A generous estimate, with a receiver that uses it. */
size_t channel_estimate_bytes(size_t taps);
