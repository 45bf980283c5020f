/* The training transmission of one repetition, in short steps. */
#pragma once

#include "daemon/sim/experiment.h"

struct training;

struct training *training_create(const struct experiment *experiment, uint64_t repetition,
                                 struct fault *fault);
void training_destroy(struct training *training);

/* Fills `tuning` when it is done. */
enum step_result training_step(struct training *training, struct tuning *tuning,
                               struct fault *fault);
