/* Evidence from counts. The patterns cover a window of the pulse (shortening.h). What its other
 * taps add to a count is estimated from the chances of the symbols, and their doubt counts as
 * noise. */
#pragma once

#include "daemon/receiver/evidence.h"
#include "daemon/receiver/shortening.h"

enum { MOST_EVIDENCE_SLOTS = 4608 };

/* Starts zeroed. The caller fills in the counts, up to LATEST_WINDOW beyond the last slot. */
struct count_evidence {
    float counts[MOST_EVIDENCE_SLOTS]; /* less what earlier symbols add; NaN for a gap */

    float taps[MOST_EVIDENCE_SLOTS], sums[MOST_EVIDENCE_SLOTS];
    float signal[2 * MOST_EVIDENCE_SLOTS]; /* the first half stays 0 */
    float excess[MOST_EVIDENCE_SLOTS], variance[MOST_EVIDENCE_SLOTS];
};

/* `ones` is the chance of a one in each slot. `evidence` must have its slots, memory and kernels,
 * and then borrows from `counts`. */
void weigh_count_evidence(struct count_evidence *counts, const struct channel_estimate *channel,
                          const float *ones, struct evidence *evidence);
