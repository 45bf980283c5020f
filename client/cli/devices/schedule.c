#include "client/cli/devices/schedule.h"

#include "common/packed_bits.h"
#include "common/words.h"

#include <inttypes.h>
#include <stdio.h>

bool schedule_read(struct schedule *schedule, struct invocation *invocation)
{
    struct fault *fault = &invocation->fault;
    const char *slot = invocation->parameters[P_SLOT], *pulse = invocation->flags[F_PULSE];
    struct parameters timing = {0};
    if (!invocation->flags[F_SCHEDULE] && !invocation->flags[F_PORT])
        return (!slot && !pulse) ||
               fail(fault, FAULT_INVALID, "--slot and --pulse go with --schedule%s",
                    has_flag(invocation->command->flags, F_PORT) ? " or --port" : "");
    if (!slot)
        return fail(fault, FAULT_INVALID, "--%s needs --slot, the length of one in seconds",
                    invocation->flags[F_PORT] ? "port" : "schedule");
    if (!parameter_parse(&timing, P_SLOT, slot, fault))
        return false;
    *schedule = (struct schedule){.slot_s = timing.slot_s, .pulse_s = timing.slot_s / 2};
    return (!pulse || read_quantity("--pulse", pulse, OF_TIME, &schedule->pulse_s, fault)) &&
           ((schedule->pulse_s > 0 && schedule->pulse_s <= schedule->slot_s) ||
            fail(fault, FAULT_INVALID,
                 "--pulse is %g, but must be above 0 and at most the slot's %g", schedule->pulse_s,
                 schedule->slot_s));
}

void schedule_print(struct schedule *schedule, const uint8_t *symbols, size_t count)
{
    for (size_t at = 0; at < count; at++, schedule->slots++) {
        const double open_s = (double)schedule->slots * schedule->slot_s;
        if (packed_get(symbols, at))
            printf("%" PRIu64 ",%.12g,%.12g\n", schedule->slots, open_s,
                   open_s + schedule->pulse_s);
    }
}
