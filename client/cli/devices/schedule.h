/* When a valve opens and closes. */
#pragma once

#include "client/cli/invocation.h"

#define SCHEDULE_HEADER "slot,open_s,close_s"

struct schedule {
    double slot_s, pulse_s; /* 0 unless --schedule or --port was given */
    uint64_t slots;         /* printed so far */
};

bool schedule_read(struct schedule *schedule, struct invocation *invocation);

/* A row of CSV for each one among the next symbols. */
void schedule_print(struct schedule *schedule, const uint8_t *symbols, size_t count);
