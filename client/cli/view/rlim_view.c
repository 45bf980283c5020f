/* rlim-view ADDRESS live|file: serves the live page, for bench/view.c. Events come on standard
 * input, and standard output is the listening socket. It ends with its input. */
#include "client/cli/view/site.h"
#include "common/clock.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { LIVE_BYTES = 8 << 20, FILE_BYTES = 64 << 20, STALLED_S = 20, PACKETS_A_TURN = 256 };

#define FAREWELL_S 0.5

static void take_events(struct site *site)
{
    static char packet[LARGEST_EVENT_BYTES];
    for (int count = 0; count < PACKETS_A_TURN && !site->has_ended; count++) {
        const ssize_t size = recv(STDIN_FILENO, packet, sizeof packet, MSG_DONTWAIT);
        if (size < 0 && (errno == EAGAIN || errno == EINTR))
            break;
        if (!(site->has_ended = size <= 0))
            history_add(&site->history, packet, (size_t)size);
    }
    site_wake_subscribers(site);
}

static void serve(struct site *site, struct MHD_Daemon *server)
{
    const int browsers = MHD_get_daemon_info(server, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
    for (double running_s = 0;
         !site->has_ended ||
         (site->subscriber_count > 0 && monotonic_seconds() < running_s + FAREWELL_S);) {
        struct pollfd wanted[] = {{.fd = site->has_ended ? -1 : STDIN_FILENO, .events = POLLIN},
                                  {.fd = browsers, .events = POLLIN}};
        MHD_UNSIGNED_LONG_LONG wait_ms = site->has_ended ? 50 : 1000, due_ms;
        if (MHD_get_timeout(server, &due_ms) == MHD_YES && due_ms < wait_ms)
            wait_ms = due_ms;
        poll(wanted, 2, (int)wait_ms);
        if (wanted[0].revents) {
            take_events(site);
            running_s = monotonic_seconds();
        }
        MHD_run(server);
    }
}

int main(int count, char **arguments)
{
    static struct site site;
    if (count != 3)
        return EXIT_FAILURE;
    signal(SIGPIPE, SIG_IGN);
    site.address = arguments[1];
    history_init(&site.history, strcmp(arguments[2], "live") == 0 ? LIVE_BYTES : FILE_BYTES);
    struct MHD_Daemon *server =
        MHD_start_daemon(MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, site_answer,
                         &site, MHD_OPTION_LISTEN_SOCKET, STDOUT_FILENO,
                         MHD_OPTION_CONNECTION_LIMIT, (unsigned)MOST_CONNECTIONS,
                         MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)STALLED_S, MHD_OPTION_END);
    if (!server) {
        fputs("rlim: the page's server cannot start\n", stderr);
        return EXIT_FAILURE;
    }
    serve(&site, server);
    site_wake_subscribers(&site);
    MHD_stop_daemon(server);
    history_release(&site.history);
    return EXIT_SUCCESS;
}
