/* What rlim measure is to do, from its flags. */
#pragma once

#include "client/cli/bench/frame_log.h"
#include "client/cli/devices/serial_port.h"
#include "client/cli/invocation.h"

#include <limits.h>

/* The rig is watched in blocks of so many of the longest slot, and rests for some before a run. */
enum { MOST_SLOTS = 64, BLOCK_SLOTS = 2, RESTING_BLOCKS = 3, MEASURE_PILOT_SYMBOLS = SYNC_SYMBOLS };

struct measure_plan {
    double slots_s[MOST_SLOTS]; /* falling */
    size_t slot_count;
    size_t symbols; /* at each slot, after the pilot */
    uint64_t seed;
    double pulse_s; /* 0 for half a slot */
    double settle_s;
    struct serial_port valve;
    char folder[PATH_MAX - 64];
};

bool measure_plan_read(struct measure_plan *plan, struct invocation *invocation);

/* Refuses one that holds anything, so that two measurements never mix. */
bool measure_plan_make_folder(struct measure_plan *plan, struct invocation *invocation);

/* From the start of this slot's run to the end, if the rig clears at once. */
double measure_plan_seconds(const struct measure_plan *plan, size_t first_slot);
