/* Draws one block's counts under a tilt, from the exact channel. */
#pragma once

#include "daemon/sim/tilt.h"

struct tilted_block {
    limb word[LONGEST_TILTED_WORD / LIMB_BITS]; /* as sent */
    double counts[LONGEST_TILTED_WORD];
    double unrounded[LONGEST_TILTED_WORD];
};

/* `words` must have been weighed under this tilt. */
void tilted_block_draw(const struct neighbourhood *around, const struct tilt *tilt,
                       const struct tilted_words *words, struct draws *draws,
                       struct tilted_block *block);
