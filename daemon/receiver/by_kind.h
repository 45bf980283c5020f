/* Several kinds as so many on/off links: each has a receiver or a trainer of its own, which takes
 * any crosstalk for noise. */
#pragma once

#include "daemon/receiver/receiver.h"

/* For kinds in parallel. */
struct receiver *by_kind_receiver_create(const struct receiver_setup *setup,
                                         const struct tuning *tuning, struct fault *fault);

/* For those, and to learn each kind's pulse with shift keying. */
struct trainer *by_kind_trainer_create(const struct receiver_setup *setup, uint64_t expected_blocks,
                                       struct fault *fault);
