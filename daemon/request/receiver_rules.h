/* Which of a receiver's parameters go together, and with which code and channel. */
#pragma once

#include "common/parameters.h"
#include "common/science_limits.h"
#include "daemon/receiver/kinds.h"

/* The names `threshold` and `sequence` stand for those receivers of whatever modulation is in use.
 */
const struct receiver_kind *receiver_kind_of(const struct parameters *parameters);
bool receiver_suits_code(const struct parameters *parameters);

/* Whether the named receiver has a use for this parameter of the receiver's group. */
bool receiver_takes(const struct parameters *parameters, enum parameter_id id);

/* Checks the receiver's parameters against a resolved code, and marks those in effect as given. */
bool receiver_resolve(struct parameters *parameters, bool reads_frames, struct fault *fault);

/* The same for a caller's own counts, and the channel's too if the receiver needs one. */
bool decoder_resolve(struct parameters *parameters, bool has_pilot,
                     const struct science_limits *limits, struct fault *fault);

struct receiver_spec receiver_spec_of(const struct parameters *parameters, bool reads_frames);
