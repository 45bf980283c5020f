/* The thresholds between levels with which the fewest bits of a pilot's labels are wrong. */
#pragma once

#include "daemon/receiver/trainer.h"

struct trainer *level_trainer_create(const struct receiver_setup *setup, uint64_t expected_blocks,
                                     struct fault *fault);
size_t level_trainer_bytes(double largest_count);
