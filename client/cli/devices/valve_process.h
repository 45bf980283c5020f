/* Drives the valve from a process of its own, so that this one can go on reading a sensor. */
#pragma once

#include "client/cli/devices/valve.h"
#include "common/step.h"

/* Starts zeroed. */
struct valve_process {
    pid_t id; /* 0 if none runs */
    int answer;
};

bool valve_process_start(struct valve_process *process, const struct serial_port *port,
                         const struct schedule *schedule, const uint8_t *symbols, size_t count,
                         struct fault *fault);

/* STEP_MORE until the board has sent the last symbol. It never waits. */
enum step_result valve_process_check(struct valve_process *process, struct fault *fault);

/* Closes the valve, if it is still being driven. */
void valve_process_stop(struct valve_process *process);
