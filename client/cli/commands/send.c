#include "client/cli/commands.h"
#include "client/cli/connect.h"
#include "client/cli/devices/valve.h"
#include "client/cli/output.h"
#include "common/files.h"

#include <inttypes.h>
#include <stdlib.h>

enum { LARGEST_MESSAGE_BYTES = 1 << 20 };

static bool check_flags(struct invocation *invocation, struct serial_port *port)
{
    const char *const *flags = invocation->flags;
    if (flags[F_BAUD] && !flags[F_PORT])
        return fail(&invocation->fault, FAULT_INVALID, "--baud goes with --port");
    return refuse_together(invocation, F_SCHEDULE, F_PORT) &&
           serial_port_choose(port, flags[F_PORT], flags[F_BAUD], &invocation->fault);
}

static bool put_out(struct invocation *invocation, const struct serial_port *port,
                    struct schedule *schedule, const rlim_reply *reply)
{
    char duration[DURATION_BYTES];
    size_t count;
    const uint8_t *symbols = rlim_reply_bits(reply, "symbols", &count);
    const int64_t frames = rlim_reply_integer(reply, "frames", 0);
    if (schedule->slot_s == 0) {
        print_bits(symbols, 0, count);
        putchar('\n');
        return true;
    }
    tell("%" PRId64 " frame%s, %zu symbols, %s", frames, frames == 1 ? "" : "s", count,
         format_duration((double)count * schedule->slot_s, duration));
    if (port->path)
        return drive_valve(port, schedule, symbols, count, &invocation->fault);
    puts(SCHEDULE_HEADER);
    schedule_print(schedule, symbols, count);
    return true;
}

bool run_send(struct invocation *invocation)
{
    struct serial_port port;
    struct schedule schedule = {0};
    rlim_params *params = NULL;
    rlim_reply *reply = NULL;
    char *message = NULL;
    size_t size = 0;
    const bool sent =
        check_flags(invocation, &port) && schedule_read(&schedule, invocation) &&
        (params = choose_params(invocation, PARAMETERS(EVERY_PARAMETER, BUT(P_SLOT)))) &&
        (message =
             read_file(input_path(invocation), LARGEST_MESSAGE_BYTES, &size, &invocation->fault)) &&
        connect_to_daemon(invocation, NULL) &&
        request_went_well(invocation,
                          rlim_send(invocation->client, params, message, size, &reply)) &&
        put_out(invocation, &port, &schedule, reply);
    if (sent && size == 0)
        tell("warning: the input is empty, so the frame carries no bytes");
    rlim_reply_free(reply);
    rlim_params_free(params);
    free(message);
    return sent;
}
