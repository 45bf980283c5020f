/* One transmission, Eq. (5): symbols in, counts out, with earlier releases still arriving. The
 * counts do not depend on how the symbols are cut into calls. */
#pragma once

#include "daemon/channel/random.h"
#include "daemon/channel/sampler.h"

struct channel;

/* The sampler must outlive the channel. */
struct channel *channel_create(const struct sampler *sampler, struct stream_key key,
                               struct fault *fault);
void channel_destroy(struct channel *channel);

/* The symbols and counts are as in common/modulation.h. Bits past the last slot must be zero. */
void channel_send(struct channel *channel, const limb *symbols, size_t slots, double *counts);

size_t channel_bytes(const struct physics *physics);
