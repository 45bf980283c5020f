/* Eq. (49): the bit errors that each candidate threshold of Eq. (47) makes on a pilot, through the
 * whole receiver, Eq. (48).
 *
 * A block's detected word changes only where the threshold passes one of its own counts, so each
 * block is decoded a few times and the changes are noted, whatever the number of thresholds. */
#pragma once

#include "daemon/receiver/receiver.h"

enum { LARGEST_TRAINED_COUNT = 1 << 26 };

struct threshold_search;

/* With `expected_blocks` above 0, thresholds that fall far behind are no longer scored. */
struct threshold_search *threshold_search_create(const struct receiver_setup *setup,
                                                 uint64_t expected_blocks, struct fault *fault);
void threshold_search_destroy(struct threshold_search *search);

/* A slot is a one for the thresholds up to its level. `counts` only guide ensure_a_one().
 * At most RECEIVER_SLOTS slots a call. */
bool threshold_search_add(struct threshold_search *search, const limb *messages,
                          const double *levels, const double *counts, size_t blocks,
                          struct fault *fault);

/* The best threshold under the paper's tie rule. False if one that was given up might have won
 * after all: then the pilot must be scored again with `expected_blocks` of 0. */
bool threshold_search_best(const struct threshold_search *search, uint64_t *threshold,
                           uint64_t *errors);
