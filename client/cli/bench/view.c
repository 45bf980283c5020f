#include "client/cli/bench/view.h"

#include "client/cli/output.h"
#include "client/cli/programs.h"
#include "proto/address.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static int listen_at(struct endpoint *endpoint)
{
    const int listener =
        socket(endpoint->address.ss_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    struct sockaddr *address = (struct sockaddr *)&endpoint->address;
    if (listener < 0 ||
        (setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
         bind(listener, address, endpoint->size) == 0 && listen(listener, 64) == 0 &&
         getsockname(listener, address, &endpoint->size) == 0))
        return listener;
    const int error = errno;
    close(listener);
    errno = error;
    return -1;
}

static int open_listener(const char *typed, struct endpoint *chosen, struct fault *fault)
{
    struct endpoint endpoints[MOST_ENDPOINTS];
    char address[300];
    const char *port = typed + (*typed == ':'),
               *end = strrchr(typed, ']') ? strrchr(typed, ']') : typed;
    if (!port[strspn(port, "0123456789")])
        snprintf(address, sizeof address, "127.0.0.1:%s", *port ? port : VIEW_PORT);
    else
        snprintf(address, sizeof address, "%s%s", typed, strchr(end, ':') ? "" : ":" VIEW_PORT);
    if (address_resolve(address, endpoints, fault) == 0) {
        fault_locate(fault, "--view");
        return -1;
    }
    *chosen = *endpoints;
    const bool is_network = chosen->address.ss_family != AF_UNIX;
    const int listener = is_network ? listen_at(chosen) : -1;
    if (listener < 0 && !*typed && errno == EADDRINUSE)
        return open_listener("0", chosen, fault);
    if (listener < 0)
        fault_set(fault, FAULT_INVALID, "--view cannot listen on %s: %s", address,
                  is_network ? strerror(errno) : "a browser needs HOST:PORT");
    return listener;
}

static int spawn_server(struct view *view, const char *path, const char *typed, int listener,
                        int events)
{
    posix_spawn_file_actions_t actions;

    int error = posix_spawn_file_actions_init(&actions);
    if (error)
        return error;
    if (!(error = posix_spawn_file_actions_adddup2(&actions, events, STDIN_FILENO)) &&
        !(error = posix_spawn_file_actions_adddup2(&actions, listener, STDOUT_FILENO)))
        error = spawn_apart(
            &view->server, path, &actions,
            (const char *[]){"rlim-view", typed, view->may_wait ? "file" : "live", NULL});
    posix_spawn_file_actions_destroy(&actions);

    return error;
}

bool view_start(struct view *view, const char *address, struct fault *fault)
{
    char path[PATH_MAX], text[ENDPOINT_TEXT_BYTES];
    struct endpoint endpoint;
    int pair[2];
    if (!find_helper_program("rlim-view", path))
        return fail(fault, FAULT_UNSUPPORTED,
                    "--view needs the program rlim-view, which is missing; rlim must be built with "
                    "libmicrohttpd and dygraphs");
    const int listener = open_listener(address, &endpoint, fault);
    if (listener < 0)
        return false;
    int error = socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, pair) == 0 ? 0 : errno;
    if (!error) {
        error = spawn_server(view, path, address, listener, pair[1]);
        close(pair[1]);
        if (error)
            close(pair[0]);
        else
            view->socket = pair[0];
    }
    close(listener);
    if (error) {
        view->server = 0;
        return fail(fault, FAULT_UNSUPPORTED, "cannot start rlim-view: %s", strerror(error));
    }
    setsockopt(view->socket, SOL_SOCKET, SO_SNDBUF, &(int){4 << 20}, sizeof(int));
    tell("the page is at http://%s/", endpoint_format(&endpoint, text));
    if (!endpoint_is_local(&endpoint))
        tell("note: anyone who can reach that address sees the signal and the messages");
    return true;
}

void view_send(struct view *view, enum event_kind kind, json_t *event)
{
    static char packet[LARGEST_EVENT_BYTES];
    const size_t size = view->server ? json_dumpb(event, packet + 1, sizeof packet - 1,
                                                  JSON_COMPACT | JSON_REAL_PRECISION(10))
                                     : 0;
    json_decref(event);
    *packet = (char)kind;
    if (size > 0 && size < sizeof packet)
        send(view->socket, packet, size + 1, MSG_NOSIGNAL | (view->may_wait ? 0 : MSG_DONTWAIT));
}

void view_stop(struct view *view)
{
    if (!view->server)
        return;
    /* It passes on the last events, and then ends. */
    shutdown(view->socket, SHUT_WR);
    poll(&(struct pollfd){.fd = view->socket, .events = POLLIN}, 1, 1000);
    kill(view->server, SIGKILL);
    waitpid(view->server, NULL, 0);
    close(view->socket);
    view->server = 0;
}
