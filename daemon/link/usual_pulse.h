/* A first estimate of an unknown channel, where the sync word is too noisy to learn each tap from:
 * the pulse of free diffusion that fits it best, with its height and the background. */
#pragma once

#include "daemon/link/count_ring.h"
#include "daemon/receiver/receiver.h"

/* `ones` is the chance of a one in each slot of the sync word and the header. The fault is
 * FAULT_INVALID if no such pulse fits. */
bool fit_usual_pulse(const struct count_ring *ring, int64_t start, const float *ones,
                     struct channel_estimate *channel, struct fault *fault);
