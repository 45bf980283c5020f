/* Sequence detection: a beam search through the code's trellis, in which each survivor expects
 * the interference that its own past implies. */
#pragma once

#include "daemon/receiver/receiver.h"

struct receiver *sequence_create(const struct receiver_setup *setup,
                                 const struct channel_estimate *estimate, struct fault *fault);
