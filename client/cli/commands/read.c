#include "client/cli/commands.h"
#include "client/cli/input/input_choice.h"
#include "client/cli/input/plain_text.h"
#include "client/cli/output.h"

static void tell_remark(bool is_warning, const char *sentence)
{
    fflush(stdout);
    tell("%s%s", is_warning ? "warning: " : "", sentence);
}

static bool flush_before_waiting(void *context, struct fault *fault)
{
    (void)context;
    return flush_output(fault);
}

bool run_read(struct invocation *invocation)
{
    const char *const *flags = invocation->flags;
    enum input_kind kind = flags[F_COUNTS] ? INPUT_COUNTS : INPUT_NUMBERS;
    if (!refuse_together(invocation, F_AS, F_COUNTS) ||
        (flags[F_AS] && !input_kind_named(flags[F_AS], &kind, &invocation->fault)))
        return false;
    const struct input input = open_input(invocation, input_path(invocation), kind);
    if (!input.source)
        return false;
    source_on_remark(input.source, tell_remark);
    source_on_wait(input.source, flush_before_waiting, NULL);
    const bool read = write_plain_text(input.text, stdout, &invocation->fault);
    source_close(input.source);
    return read;
}
