/* The odds of each message bit, given the counts and any priors. A forward pass (predictor.h)
 * leaves a lattice of paths, and a short backward pass weighs them by the counts that came later.
 */
#pragma once

#include "daemon/receiver/receiver.h"

/* Not for kinds in parallel, nor for whitened counts. */
struct receiver *soft_detector_create(const struct receiver_setup *setup,
                                      const struct tuning *tuning, struct fault *fault);
size_t soft_detector_bytes(const struct receiver_setup *setup);
