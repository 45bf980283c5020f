/* One slot of rlim measure: the rig rests, carries known symbols, and clears. */
#pragma once

#include "client/cli/bench/clearing.h"
#include "client/cli/bench/measure_plan.h"
#include "client/cli/bench/observer.h"
#include "client/cli/devices/valve_process.h"
#include "client/cli/value_stream.h"

/* Starts zeroed. */
struct measure_run {
    const struct measure_plan *plan;
    struct observer *observer;
    size_t index;
    enum { RUN_RESTING, RUN_SENDING, RUN_CLEARING, RUN_OVER } phase;
    double phase_start_s; /* by the samples' times */
    uint64_t last_busy_block;
    struct clearing clearing;
    struct valve_process valve;
    struct value_stream stream;
    bool is_unreadable;
    uint8_t *sent, *detected; /* packed, from the pilot on */
    size_t detected_count;
};

/* Release it whether this succeeds or not. */
bool measure_run_start(struct measure_run *run, const struct measure_plan *plan, size_t index,
                       struct observer *observer);

bool measure_run_take(struct measure_run *run, struct value_batch batch);

/* Moves on to the next phase if it is time, and tells the observer where the run is. */
bool measure_run_tick(struct measure_run *run);

/* Once it is over: its point, for the caller to release. The stream's latest reply has the profile.
 */
json_t *measure_run_finish(struct measure_run *run);

/* Closes the valve if need be. */
void measure_run_release(struct measure_run *run);
