/* What the trainers share that score every level of one setting; see threshold_search.h. */
#pragma once

#include "daemon/receiver/threshold_search.h"
#include "daemon/receiver/trainer.h"

/* The levels across counts that are no whole numbers. */
enum { FRACTIONAL_STEPS = 16384 };

struct search_trainer {
    struct trainer base;
    struct threshold_search *search;
    double origin, step; /* of the thresholds that are tried; step is 0 for the whole numbers */
};

struct trainer *search_trainer_create(const struct trainer_methods *methods,
                                      const struct receiver_setup *setup, uint64_t expected_blocks,
                                      struct fault *fault);
void search_trainer_destroy(struct trainer *trainer);
size_t search_trainer_bytes(double largest_count);
