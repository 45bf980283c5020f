/* Draws the symbols and the counts around one block under a tilt, from the exact channel. */
#pragma once

#include "daemon/importance/rounded_noise.h"
#include "daemon/importance/tilt.h"

struct tilted_block {
    limb *sent; /* every symbol of the neighbourhood, with a limb to spare at either end */
    limb word[LONGEST_TILTED_WORD / LIMB_BITS]; /* the own block's */
    double counts[MOST_COUNTED_SLOTS], unrounded[MOST_COUNTED_SLOTS];
    double levels[MOST_COUNTED_SLOTS];      /* which sequence detection expects of these symbols */
    uint32_t scattered[MOST_COUNTED_SLOTS]; /* room for drawing */
};

static inline size_t sent_limbs(const struct block_window *window)
{
    return limbs_for(window->blocks * window->graph.n) + 2;
}

static inline bool was_sent(const struct tilted_block *block, size_t symbol)
{
    return bit_at(block->sent + 1, symbol);
}

/* The LIMB_BITS symbols from this one on. */
static inline uint64_t symbols_from(const limb *sent, size_t symbol)
{
    const limb *near = sent + (LIMB_BITS + symbol) / LIMB_BITS;
    return near[0] >> symbol % LIMB_BITS | near[1] << 1 << (LIMB_BITS - 1 - symbol % LIMB_BITS);
}

/* `words` must have been weighed under this tilt. */
void tilted_block_draw(const struct block_window *window, const struct tilt *tilt,
                       const struct tilted_words *words, struct draws *draws,
                       struct tilted_block *block);

/* Draws only the counts, for the symbols that the block holds. */
void tilted_block_receive(const struct block_window *window, const struct tilt *tilt,
                          const struct rounded_noise *noise, struct draws *draws,
                          struct tilted_block *block);

/* e^(theta (s - boundary)) for the block's sum s, or 0 if its symbols do not fit the event. */
double tilted_odds(const struct block_window *window, const struct tilt *tilt,
                   const struct tilted_block *block);
