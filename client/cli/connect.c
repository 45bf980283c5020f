#include "client/cli/connect.h"

#include "client/cli/output.h"
#include "client/cli/programs.h"
#include "client/cli/progress.h"
#include "common/files.h"
#include "common/words.h"
#include "proto/address.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

bool request_went_well(struct invocation *invocation, rlim_status status)
{
    return status == RLIM_OK ||
           fail(&invocation->fault, (enum fault_code)status, "%s%s", rlim_error(invocation->client),
                status == RLIM_UNAUTHENTICATED ? " (see --token-file)" : "");
}

static const char *setting(const struct invocation *invocation, enum flag_id flag,
                           const char *variable)
{
    const char *value = invocation->flags[flag] ? invocation->flags[flag] : getenv(variable);
    return value && (*value || invocation->flags[flag]) ? value : NULL;
}

static int spawn_daemon(struct invocation *invocation, int socket)
{
    char path[PATH_MAX];
    const char *workers = invocation->flags[F_WORKERS], *set = invocation->flags[F_INSTRUCTION_SET];
    const char *arguments[] = {"rlimd",
                               "--private-socket",
                               "3",
                               "--workers",
                               workers ? workers : "0",
                               "--instruction-set",
                               set ? set : "auto",
                               NULL};
    posix_spawn_file_actions_t actions;

    /* The one beside this program, so that any prefix works; otherwise the one on the PATH. */
    if (!find_beside_program("rlimd", path))
        memcpy(path, "rlimd", sizeof "rlimd");

    int error = posix_spawn_file_actions_init(&actions);
    if (error)
        return error;
    /* It must not hold this command's pipes open. */
    if (!(error = posix_spawn_file_actions_adddup2(&actions, socket, 3)) &&
        !(error = posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", 0, 0)) &&
        !(error = posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO)))
        error = spawn_apart(&invocation->private_daemon, path, &actions, arguments);
    posix_spawn_file_actions_destroy(&actions);

    return error;
}

static bool start_private_daemon(struct invocation *invocation)
{
    int pair[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) < 0)
        return fail(&invocation->fault, FAULT_CONNECTION, "cannot make a socket pair: %s",
                    strerror(errno));
    int error = spawn_daemon(invocation, pair[1]);
    close(pair[1]);
    if (error) {
        close(pair[0]);
        return fail(&invocation->fault, FAULT_CONNECTION,
                    "no daemon answers, and a private rlimd cannot be started: %s; install it, or "
                    "give --server",
                    strerror(error));
    }
    if (rlim_adopt(invocation->client, pair[0]) == RLIM_OK &&
        rlim_ping(invocation->client, NULL) == RLIM_OK)
        return true;
    /* It has said why on standard error. */
    int status = 0;
    waitpid(invocation->private_daemon, &status, 0);
    invocation->private_daemon = 0;
    return fail(&invocation->fault,
                WIFEXITED(status) && WEXITSTATUS(status) == 2 ? FAULT_INVALID : FAULT_CONNECTION,
                "the private rlimd did not start");
}

bool connect_to_daemon(struct invocation *invocation, const char *lasting_for)
{
    const char *const *flags = invocation->flags;
    struct fault *fault = &invocation->fault;
    rlim_options options = {.size = sizeof options};
    uint64_t workers;
    if (!flags[F_PRIVATE]) {
        options.address = setting(invocation, F_SERVER, "RLIM_SERVER");
        options.token_file = setting(invocation, F_TOKEN_FILE, "RLIM_TOKEN_FILE");
    }
    /* The variable may be meant for another server. */
    options.ca_file = options.address && address_is_encrypted(options.address)
                          ? setting(invocation, F_CA_FILE, "RLIM_CA_FILE")
                          : flags[F_CA_FILE];
    if (!refuse_together(invocation, F_PRIVATE, F_CA_FILE))
        return false;
    if ((flags[F_WORKERS] && !read_whole("--workers", flags[F_WORKERS], &workers, fault)) ||
        (flags[F_TIMEOUT] &&
         !read_quantity("--timeout", flags[F_TIMEOUT], OF_TIME, &options.request_timeout_s, fault)))
        return false;
    if (flags[F_TIMEOUT] && !((options.connect_timeout_s = options.request_timeout_s) > 0))
        return fail(fault, FAULT_INVALID, "--timeout must be above 0");
    if (!(invocation->client = rlim_client_new(&options)))
        return fail_no_memory(fault);

    rlim_status status = flags[F_PRIVATE] ? RLIM_CONNECTION : rlim_connect(invocation->client);
    if (status == RLIM_OK && (flags[F_WORKERS] || flags[F_INSTRUCTION_SET]))
        tell("note: a running daemon keeps its own workers and instruction set; see --private");
    if (status != RLIM_CONNECTION || options.address)
        return request_went_well(invocation, status);
    if (lasting_for)
        return fail(fault, FAULT_CONNECTION,
                    "%s needs a running daemon, and none listens at " DEFAULT_ADDRESS
                    "; start rlimd, or give --server",
                    lasting_for);
    return start_private_daemon(invocation);
}

void disconnect_from_daemon(struct invocation *invocation)
{
    /* A private daemon exits when its connection closes. */
    rlim_client_free(invocation->client);
    invocation->client = NULL;
    if (invocation->private_daemon > 0)
        waitpid(invocation->private_daemon, NULL, 0);
}

json_t *take_result(struct invocation *invocation, rlim_status status, rlim_reply *reply)
{
    tell_warning(reply);
    return request_went_well(invocation, status) ? take_reply(reply, &invocation->fault) : NULL;
}

json_t *ask_with_progress(struct invocation *invocation,
                          rlim_status (*request)(rlim_client *client, const rlim_params *params,
                                                 rlim_progress progress, void *context,
                                                 rlim_reply **reply))
{
    struct progress_bar bar = {0};
    rlim_reply *reply;
    if (!connect_to_daemon(invocation, NULL))
        return NULL;
    const rlim_status status =
        request(invocation->client, invocation->params, progress_show, &bar, &reply);
    progress_clear(&bar);
    return take_result(invocation, status, reply);
}

void print_as_asked(const struct invocation *invocation, const json_t *result,
                    void (*print_text)(const json_t *result))
{
    if (invocation->flags[F_JSON])
        json_print(stdout, result);
    else
        print_text(result);
}
