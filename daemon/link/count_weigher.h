/* The evidence of a turbo frame in counts, through a channel that is known or learned. */
#pragma once

#include "daemon/link/count_ring.h"
#include "daemon/link/finder.h"
#include "daemon/receiver/receiver.h"

size_t count_weigher_bytes(void);

/* The finder gets the evidence, its start and its fitted_nats. `known` may be NULL. All of them
 * must outlive the weigher. */
struct count_weigher *count_weigher_create(struct frame_finder *finder,
                                           const struct count_ring *ring,
                                           const struct channel_estimate *known,
                                           const struct kernels *kernels, struct fault *fault);
void count_weigher_destroy(struct count_weigher *weigher);

/* For the sync match at this slot. `ended` says that no more counts will come. */
enum finder_result weigh_counts_at(struct count_weigher *weigher, int64_t slot, bool ended,
                                   const struct weighing *weighing, struct fault *fault);
