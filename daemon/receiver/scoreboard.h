/* The bit errors that each integer threshold makes on a pilot, through the whole receiver.
 *
 * A block's detected word changes only where the threshold passes one of its own counts, so each
 * block is decoded a few times and the changes are noted, whatever the number of thresholds. */
#pragma once

#include "receiver/receiver.h"

enum { LARGEST_TRAINED_COUNT = 1 << 26 };

struct scoreboard;

/* With `expected_blocks` above 0, thresholds that fall far behind are no longer scored. */
struct scoreboard *scoreboard_create(const struct receiver_setup *setup, uint64_t expected_blocks,
                                     struct fault *fault);
void scoreboard_destroy(struct scoreboard *board);

/* A slot is a one for the thresholds up to its level. `counts` only guide ensure_a_one().
 * At most RECEIVER_SLOTS slots a call. */
bool scoreboard_add(struct scoreboard *board, const limb *messages, const double *levels,
                    const double *counts, size_t blocks, struct fault *fault);

/* The best threshold under the paper's tie rule. False if one that was given up might have won
 * after all: then the pilot must be scored again with `expected_blocks` of 0. */
bool scoreboard_winner(const struct scoreboard *board, uint64_t *threshold, uint64_t *errors);
