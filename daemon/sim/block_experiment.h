/* The paper's experiment: random blocks through the channel and the receiver, with errors counted.
 *
 * A segment first sends a channel memory's worth of blocks that are not scored, and so starts with
 * the interference that an unbroken transmission would have. */
#pragma once

#include "daemon/sim/experiment.h"

/* These are its methods, which the other kinds build on. */
struct segment *block_segment_create(const struct experiment *experiment,
                                     const struct tuning *tuning, struct segment_place place,
                                     struct fault *fault);
size_t block_experiment_bytes(const struct experiment_spec *spec, const struct physics *physics,
                              size_t segments, size_t trainings);
