/* What decoding counts and training have in common. */
#pragma once

#include "daemon/handlers/handlers.h"
#include "daemon/receiver/live_decoder.h"

#define DECODING_GROUPS                                                                            \
    PARAMETERS(ALL_OF(GROUP_CODE), ALL_OF(GROUP_CHANNEL), ALL_OF(GROUP_RECEIVER))

/* With the call's code ready: resolves its receiver and channel, checks the pilot, which may be
 * NULL, and fills in a zeroed decoder, which borrows the call's code. */
bool prepare_decoder(struct call *call, const Rlim__Pilot *pilot, struct live_decoder *decoder);

/* Copies the pilot into the decoder. This may encode it, so it belongs on a worker. */
bool load_pilot(struct live_decoder *decoder, const Rlim__Pilot *pilot, struct fault *fault);

/* Refuses infinities, and gaps unless the receiver allows them. Raises `largest` to the counts. */
bool check_counts(bool takes_gaps, const char *name, const double *counts, size_t count,
                  double *largest, struct fault *fault);

/* The parameters, with the threshold or weight that the decoder has settled on. */
Rlim__Parameters *write_tuned_parameters(struct call *call, const struct parameters *parameters,
                                         const struct live_decoder *decoder);

/* Of a decoder that has trained a threshold or a weight; otherwise NaN. */
double pilot_error_rate(const struct live_decoder *decoder);

/* A sentence if that is high, and otherwise NULL. */
char *pilot_warning(const struct live_decoder *decoder);
