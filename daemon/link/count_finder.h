/* Finds frames in counts, one a slot, and reads them by sequence detection. */
#pragma once

#include "daemon/link/finder.h"
#include "daemon/receiver/receiver.h"

/* `receiver` is of the sequence kind. `channel` is NULL if it is to be learned from each frame. It
 * and the codec must outlive the finder. Times count `slot_s` for each slot. */
struct frame_finder *count_finder_create(const struct frame_codec *codec,
                                         const struct receiver_spec *receiver,
                                         const struct channel_estimate *channel,
                                         const struct kernels *kernels, double slot_s,
                                         bool finds_turbo, struct fault *fault);

/* A generous estimate, with what a reading allocates. */
size_t count_finder_bytes(const struct frame_shape *shape, size_t taps);
