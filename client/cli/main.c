/* rlim: the command line, a client of librlim. */
#include "client/cli/connect.h"
#include "client/cli/output.h"

#include <stdlib.h>
#include <string.h>

enum { EXIT_USAGE = 2 };

/* With this, no JSON value needs a check of its own. */
static void *allocate_or_exit(size_t bytes)
{
    void *memory = malloc(bytes ? bytes : 1);
    if (!memory) {
        fputs("rlim: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return memory;
}

static int exit_status(enum fault_code code)
{
    bool users = code == FAULT_INVALID || code == FAULT_LIMIT || code == FAULT_NOT_FOUND ||
                 code == FAULT_CONFLICT;
    return users ? EXIT_USAGE : EXIT_FAILURE;
}

static bool run(struct invocation *invocation, char **arguments)
{
    if (arguments[0] && strcmp(arguments[0], "--version") == 0) {
        printf("rlim %s\n", rlim_version());
        return true;
    }
    if (!read_arguments(invocation, arguments))
        return false;
    if (invocation->flags[F_HELP]) {
        print_help(invocation->command);
        return true;
    }
    if (!invocation->command)
        return fail(&invocation->fault, FAULT_INVALID, "a command is needed; see rlim --help");
    return invocation->command->run(invocation);
}

int main(int count, char **arguments)
{
    struct invocation invocation = {0};
    json_set_alloc_funcs(allocate_or_exit, free);
    bool succeeded = run(&invocation, arguments + (count > 0)) && flush_output(&invocation.fault);
    if (!succeeded)
        tell("%s", invocation.fault.message);
    disconnect_from_daemon(&invocation);
    rlim_params_free(invocation.params);
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        free(invocation.files[id].bytes);
    return succeeded ? EXIT_SUCCESS : exit_status(invocation.fault.code);
}
