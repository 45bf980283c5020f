#include "client/cli/input/input_choice.h"

#include "client/cli/devices/serial_port.h"
#include "client/cli/input/containers.h"
#include "client/cli/input/interrupt.h"
#include "client/cli/input/read_advice.h"

static struct input open_text(struct source *file, const struct input_options *options,
                              const char *sheet, struct fault *fault)
{
    struct source *source = open_content(file, options, sheet, fault);
    struct text *text = source_text(source, options, fault);
    if (!text) {
        source_close(source);
        return (struct input){0};
    }
    source_on_remark(source, tell_warnings);
    return (struct input){source, text};
}

static bool read_options(struct invocation *invocation, struct input_options *options)
{
    for (flag_list id = FLAGS(SAMPLES_FLAGS); *id != FLAG_COUNT; id++)
        if (*id != F_SHEET && invocation->flags[*id] &&
            !input_options_set(options, flag_table[*id].name, invocation->flags[*id],
                               &invocation->fault))
            return false;
    const char *rate = invocation->parameters[P_SAMPLE_RATE];
    return !rate || input_options_set(options, "sample-rate", rate, &invocation->fault);
}

struct input open_input(struct invocation *invocation, const char *path, enum input_kind kind)
{
    const char *const *flags = invocation->flags;
    struct input_options options = {.kind = kind};
    struct fault *fault = &invocation->fault;
    struct serial_port port;
    struct source *source = NULL;
    if (!read_options(invocation, &options))
        return (struct input){0};
    if (path || !flags[F_PORT])
        source = source_open(path, fault);
    else if (serial_port_choose(&port, flags[F_PORT], flags[F_BAUD], fault))
        source = serial_port_source(&port, fault);
    if (source && has_flag(invocation->command->flags, F_PORT) && source_is_live(source))
        catch_interrupt();
    note_how_to_see(invocation, source, path, kind);
    return open_text(source, &options, flags[F_SHEET], fault);
}

struct input open_side_input(const char *path, enum input_kind kind, struct fault *fault)
{
    struct source *file = source_open(path, fault);
    note_how_to_see(NULL, file, path, kind);
    return open_text(file, &(struct input_options){.kind = kind}, NULL, fault);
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
