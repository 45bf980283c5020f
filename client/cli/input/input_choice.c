#include "client/cli/input/input_choice.h"

#include "client/cli/devices/serial_port.h"
#include "client/cli/input/containers.h"
#include "client/cli/input/interrupt.h"
#include "client/cli/output.h"

static void warn(const char *warning)
{
    tell("warning: %s", warning);
}

static struct source *with_warnings(struct source *source)
{
    if (source)
        source_on_warning(source, warn);
    return source;
}

struct source *open_input(struct invocation *invocation, const char *path, const char *purpose)
{
    const char *const *flags = invocation->flags;
    const struct content_choice choice = {purpose, flags[F_SHEET], flags[F_ROW], flags[F_COLUMN],
                                          flags[F_TIME_COLUMN]};
    struct fault *fault = &invocation->fault;
    struct serial_port port;
    struct source *source = NULL;
    if (path || !flags[F_PORT])
        source = source_open(path, fault);
    else if (serial_port_choose(&port, flags[F_PORT], flags[F_BAUD], fault))
        source = serial_port_source(&port, fault);
    if (source && has_flag(invocation->command->flags, F_PORT) && source_is_live(source))
        catch_interrupt();
    return with_warnings(open_content(with_warnings(source), choice, fault));
}

struct source *open_side_input(const char *path, const char *purpose, struct fault *fault)
{
    return with_warnings(
        open_content(source_open(path, fault), (struct content_choice){.purpose = purpose}, fault));
}

bool check_live_flags(struct invocation *invocation, uint64_t *symbols)
{
    const char *const *flags = invocation->flags, *typed = invocation->parameters[P_SYMBOLS];
    struct parameters timing = {0};
    if (flags[F_PORT] && input_path(invocation))
        return fail(&invocation->fault, FAULT_INVALID, "give a file or --port, not both");
    if (flags[F_BAUD] && !flags[F_PORT])
        return fail(&invocation->fault, FAULT_INVALID, "--baud goes with --port");
    const bool read = !typed || parameter_parse(&timing, P_SYMBOLS, typed, &invocation->fault);
    *symbols = timing.symbols;
    return read;
}
