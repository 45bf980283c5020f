/* What the sync word looks like in counts, through a given pulse. */
#pragma once

#include "daemon/link/count_ring.h"
#include "daemon/link/frame.h"

/* Counts and template alike lose a share of the slot before, and their straight line. A pulse's
 * tail and the level of earlier frames then count for little. */
struct sync_template {
    double carried;
    double shape[SYNC_SYMBOLS]; /* of length 1 */
    int delay;                  /* the slots before the pulse shows */
};

struct sync_template sync_template_make(const float *pulse, size_t taps);

/* A sync word has twenty ones, so a count far above all its others is a glitch. */
double sync_ceiling(const struct count_ring *ring, int64_t start);

/* The same for the counts after it, where a long run of ones rises higher. */
double glitch_level(const struct count_ring *ring, int64_t start);

/* The squared correlation with the counts from `start` on, or 0 if that is negative. */
double sync_template_quality(const struct sync_template *template, const struct count_ring *ring,
                             int64_t start);
