/* Moves x, the molecules or the interval, until the best code just reaches the target BER. */
#pragma once

#include "daemon/study/design_state.h"

static inline bool has_target(const struct design *design)
{
    return design->goal.target_ber > 0;
}

static inline double current_x(const struct design *design)
{
    return parameter_real(&design->channel, design->goal.minimised);
}

/* Starts a new series of steps. */
void target_forget_steps(struct design *design);

/* These go by the first candidate's BER, and return whether x moved. `step` counts from 1. */
bool target_step_roughly(struct design *design, int step);
bool target_step_closely(struct design *design, int step);

/* After a final measurement that fell just short. */
bool target_step_past(struct design *design);
