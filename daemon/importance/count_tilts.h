/* The rivals' tilts on the true channel, for symbols that are known, and their mixture. */
#pragma once

#include "daemon/importance/rival_tilt.h"

struct count_tilts {
    size_t count;
    unsigned slot; /* among the counted ones, at which they all start */
    struct count_tilt {
        struct error_event event; /* only its width, direction and boundary */
        double log_mean, share;
    } items[MOST_RIVALS];
    double log_bound; /* Chernoff's, on all of them together */
};

/* For at least one rival that starts at this slot of the own block. */
void count_tilts_make(struct count_tilts *tilts, const struct block_window *window,
                      const struct rounded_noise *noise, const limb *sent, unsigned slot,
                      const struct rival_tilt *rivals, size_t count);

struct tilt count_tilts_choose(const struct count_tilts *tilts, struct draws *draws);

/* The log of the chance of the block's counts over that in the mixture. */
double count_tilts_log_weight(const struct count_tilts *tilts, const struct tilted_block *block);
