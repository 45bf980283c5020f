#include "client/lib/socket_io.h"

#include "common/clock.h"
#include "proto/address.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

/* A wait that ends this long after its deadline was suspended, as by Ctrl-Z, and gets another
 * chance. */
enum { SUSPENDED_MS = 500, GRACE_S = 5 };

static bool fail_lost(struct fault *fault)
{
    return fail(fault, FAULT_CONNECTION, "%s", strerror(errno));
}

static bool wait_for(int socket, short events, double deadline_s, struct fault *fault)
{
    for (;;) {
        double left_ms = (deadline_s - monotonic_seconds()) * 1000;
        if (left_ms < -SUSPENDED_MS) {
            deadline_s = monotonic_seconds() + GRACE_S;
            continue;
        }
        if (left_ms <= 0)
            return fail(fault, FAULT_TIMEOUT, "no answer in time");
        int ready = poll(&(struct pollfd){socket, events, 0}, 1,
                         left_ms < 1e6 ? (int)left_ms + 1 : 1000000);
        if (ready > 0)
            return true;
        if (ready < 0 && errno != EINTR)
            return fail_lost(fault);
    }
}

static bool connect_socket(int socket, const struct endpoint *endpoint, double deadline_s,
                           struct fault *fault)
{
    if (connect(socket, (const struct sockaddr *)&endpoint->address, endpoint->size) < 0) {
        if (errno != EINPROGRESS && errno != EINTR)
            return fail_lost(fault);
        int error = 0;
        if (!wait_for(socket, POLLOUT, deadline_s, fault))
            return false;
        getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
        errno = error;
        if (error)
            return fail_lost(fault);
    }
    if (endpoint->address.ss_family != AF_UNIX) {
        setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
        setsockopt(socket, SOL_SOCKET, SO_KEEPALIVE, &(int){1}, sizeof(int));
    }
    return true;
}

int socket_connect(const char *address, double timeout_s, struct fault *fault)
{
    struct endpoint endpoints[MOST_ENDPOINTS];
    size_t count = address_resolve(address, endpoints, fault);
    double deadline_s = monotonic_seconds() + timeout_s;
    for (const struct endpoint *endpoint = endpoints; endpoint < endpoints + count; endpoint++) {
        int opened =
            socket(endpoint->address.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
        if (opened < 0 ? fail_lost(fault) : connect_socket(opened, endpoint, deadline_s, fault))
            return opened;
        if (opened >= 0)
            close(opened);
    }
    if (count > 0)
        fault_locate(fault, "cannot connect to %s", address);
    return -1;
}

bool socket_send(int socket, const void *bytes, size_t size, double deadline_s, struct fault *fault)
{
    for (size_t done = 0; done < size;) {
        ssize_t sent = send(socket, (const char *)bytes + done, size - done, MSG_NOSIGNAL);
        if (sent >= 0)
            done += sent;
        else if (errno != EAGAIN && errno != EINTR)
            return fail_lost(fault);
        else if (!wait_for(socket, POLLOUT, deadline_s, fault))
            return false;
    }
    return true;
}

bool socket_receive(int socket, void *bytes, size_t size, double deadline_s, struct fault *fault)
{
    for (size_t done = 0; done < size;) {
        ssize_t received = recv(socket, (char *)bytes + done, size - done, 0);
        if (received == 0)
            return fail(fault, FAULT_CONNECTION, "the connection was closed");
        if (received > 0)
            done += received;
        else if (errno != EAGAIN && errno != EINTR)
            return fail_lost(fault);
        else if (!wait_for(socket, POLLIN, deadline_s, fault))
            return false;
    }
    return true;
}

bool socket_has_news(int socket)
{
    return poll(&(struct pollfd){socket, POLLIN, 0}, 1, 0) > 0;
}
