/* Tunes a receiver on a pilot: blocks whose messages are known, sent into an empty channel. */
#pragma once

#include "daemon/receiver/receiver.h"

struct pilot_blocks {
    const limb *messages;
    const limb *run; /* the symbols sent; see join_words() */
    const double *counts;
    size_t blocks; /* of at most RECEIVER_SLOTS slots in all */
};

struct trainer;

/* `expected_blocks` allows pruning, see threshold_search.h; 0 forbids it. */
struct trainer *trainer_create(const struct receiver_setup *setup, uint64_t expected_blocks,
                               struct fault *fault);
void trainer_destroy(struct trainer *trainer);

bool trainer_add(struct trainer *trainer, struct pilot_blocks pilot, struct fault *fault);

enum training_result { TRAINING_FAILED, TRAINING_DONE, TRAINING_NEEDS_FULL_PASS };
enum training_result trainer_finish(struct trainer *trainer, struct tuning *tuning,
                                    struct fault *fault);

/* A generous estimate, for counts up to `largest_count`. */
size_t trainer_bytes(const struct parameters *parameters, double largest_count);

/* Before the first block: if some of the pilot's counts are fractions, or none is above 0,
 * thresholds are tried in fine steps across their range. */
void trainer_suit_counts(struct trainer *trainer, const double *counts, size_t count);
