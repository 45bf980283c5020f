/* Finds frames in a sensor's samples. The sync word is the pilot of a trace of its own. */
#pragma once

#include "daemon/link/finder.h"
#include "daemon/trace/profile.h"

/* `profile` may be NULL, and is copied. */
struct frame_finder *sample_finder_create(const struct frame_codec *codec,
                                          const struct rig_profile *profile,
                                          const struct kernels *kernels, double slot_s,
                                          struct fault *fault);

size_t sample_finder_bytes(const struct frame_shape *shape);

/* Of a finder that was made here. */
struct packet_reader *sample_finder_reader(struct frame_finder *finder);
