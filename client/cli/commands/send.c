#include "client/cli/bit_feed.h"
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

/* `frames` is 0 for bare symbols. */
static bool put_out(struct invocation *invocation, const struct serial_port *port,
                    struct schedule *schedule, const uint8_t *symbols, size_t count, int64_t frames)
{
    char duration[DURATION_BYTES], framing[DURATION_BYTES] = "";
    if (schedule->slot_s == 0) {
        print_bits(symbols, 0, count);
        putchar('\n');
        return true;
    }
    if (frames > 0)
        snprintf(framing, sizeof framing, "%" PRId64 " frame%s, ", frames, frames == 1 ? "" : "s");
    tell("%s%zu symbol%s, %s", framing, count, count == 1 ? "" : "s",
         format_duration((double)count * schedule->slot_s, duration));
    if (port->path)
        return drive_valve(port, schedule, symbols, count, &invocation->fault);
    puts(SCHEDULE_HEADER);
    schedule_print(schedule, symbols, count);
    return true;
}

static bool send_raw(struct invocation *invocation, const struct serial_port *port,
                     struct schedule *schedule)
{
    struct bit_array symbols = {0};
    if (any_typed(invocation, PARAMETERS(EVERY_PARAMETER, BUT(P_SLOT))))
        return fail(
            &invocation->fault, FAULT_INVALID,
            "--raw sends the symbols as they are, so it takes no code or other option for frames");
    const bool sent =
        read_all_bits(invocation, input_path(invocation) ? input_path(invocation) : "-",
                      &symbols) &&
        (symbols.count > 0 ||
         fail(&invocation->fault, FAULT_INVALID, "the input holds no symbols")) &&
        put_out(invocation, port, schedule, symbols.bits, symbols.count, 0);
    free(symbols.bits);
    return sent;
}

static bool send_message(struct invocation *invocation, const struct serial_port *port,
                         struct schedule *schedule)
{
    rlim_params *params = choose_params(invocation, PARAMETERS(EVERY_PARAMETER, BUT(P_SLOT)));
    rlim_reply *reply = NULL;
    char *message = NULL;
    size_t size = 0, count;
    bool sent =
        params &&
        (message =
             read_file(input_path(invocation), LARGEST_MESSAGE_BYTES, &size, &invocation->fault)) &&
        connect_to_daemon(invocation, NULL) &&
        request_went_well(invocation, rlim_send(invocation->client, params, message, size, &reply));
    const uint8_t *symbols = rlim_reply_bits(reply, "symbols", &count);
    sent = sent && put_out(invocation, port, schedule, symbols, count,
                           rlim_reply_integer(reply, "frames", 0));
    if (sent && size == 0)
        tell("warning: the input is empty, so the frame carries no bytes");
    rlim_reply_free(reply);
    rlim_params_free(params);
    free(message);
    return sent;
}

bool run_send(struct invocation *invocation)
{
    struct serial_port port;
    struct schedule schedule = {0};
    return check_flags(invocation, &port) && schedule_read(&schedule, invocation) &&
           (invocation->flags[F_RAW] ? send_raw : send_message)(invocation, &port, &schedule);
}
