/* Training on a caller's pilot, in short steps. */
#pragma once

#include "common/step.h"
#include "daemon/receiver/trainer.h"

/* Borrowed until the training is released. */
struct pilot {
    const uint8_t *symbols; /* packed */
    const double *counts;
    size_t slots; /* with kinds, each has several counts */
};

/* A pilot of whole codewords trains through the code, as in the paper. Any other is taken as
 * uncoded symbols. */
struct pilot_training {
    struct pilot pilot;
    struct receiver_setup setup;
    struct code uncoded;
    bool through_code;
    uint8_t *messages; /* packed */
    struct trainer *trainer;
    size_t blocks_done;
};

/* `training` starts zeroed, and is to be released whether this succeeds or not. */
bool pilot_training_start(struct pilot_training *training, const struct receiver_setup *setup,
                          struct pilot pilot, struct fault *fault);
enum step_result pilot_training_step(struct pilot_training *training, struct tuning *tuning,
                                     struct fault *fault);
void pilot_training_release(struct pilot_training *training);
