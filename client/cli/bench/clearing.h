/* Tells when a rig has cleared after a run, from its signal alone. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { CLEARING_BLOCKS = 12 };

/* It goes by the means of blocks of time. The caller sets `block_s` and zeroes the rest. */
struct clearing {
    double block_s;
    uint64_t blocks;               /* that are complete */
    double means[CLEARING_BLOCKS]; /* a ring */
    double rest, lowest, highest;  /* of the means; the rest is the first */
    double noise;                  /* of a mean, as the first block shows it */
    /* The block that is filling. */
    uint64_t count;
    double start_s, sum, squared_steps, latest;
};

void clearing_add(struct clearing *clearing, double time_s, double value);

/* Whether anything has arrived. */
bool clearing_saw_pulses(const struct clearing *clearing);

/* The signal is steady again: near its first level, or for long at another. Only the blocks from
 * number `first_block` on count. */
bool clearing_is_over(const struct clearing *clearing, uint64_t first_block);
