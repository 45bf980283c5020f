/* Talks to the valve sketch, which keeps the slots itself. docs/firmware.md has the dialogue. */
#pragma once

#include "client/cli/devices/schedule.h"
#include "client/cli/devices/serial_port.h"

#define SHORTEST_SLOT_S 0.001
#define LONGEST_SLOT_S 2000.0 /* the board counts microseconds in 32 bits */

/* Returns once the board has sent the last symbol. Ctrl-C closes the valve, and fails. */
bool drive_valve(const struct serial_port *port, const struct schedule *schedule,
                 const uint8_t *symbols, size_t count, struct fault *fault);
