#include "client/lib/socket_io.h"

#include "common/clock.h"
#include "proto/address.h"
#include "proto/tls.h"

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
    return fail(fault, FAULT_CONNECTION, "%s",
                errno == EPROTO ? "the encrypted data are garbled" : strerror(errno));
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

bool socket_send(struct byte_stream *stream, const void *bytes, size_t size, double deadline_s,
                 struct fault *fault)
{
    for (size_t done = 0; done < size || stream->methods->holds_output(stream);) {
        ssize_t sent = stream->methods->send(stream, (const char *)bytes + done, size - done);
        if (sent >= 0)
            done += sent;
        else if (errno != EAGAIN && errno != EINTR)
            return fail_lost(fault);
        else if (!wait_for(stream->socket, POLLOUT, deadline_s, fault))
            return false;
    }
    return true;
}

/* For a read that gave nothing. */
static bool await_more(int socket, ssize_t received, double deadline_s, struct fault *fault)
{
    if (received == 0)
        return fail(fault, FAULT_CONNECTION, "the connection was closed");
    return errno == EAGAIN || errno == EINTR ? wait_for(socket, POLLIN, deadline_s, fault)
                                             : fail_lost(fault);
}

bool socket_receive(struct byte_stream *stream, void *bytes, size_t size, double deadline_s,
                    struct fault *fault)
{
    for (size_t done = 0; done < size;) {
        ssize_t received =
            stream->methods->receive(stream, (char *)bytes + done, size - done, true);
        if (received > 0)
            done += received;
        else if (!await_more(stream->socket, received, deadline_s, fault))
            return false;
    }
    return true;
}

static bool check_first_byte(int socket, double deadline_s, struct fault *fault)
{
    uint8_t first;
    for (ssize_t received; (received = recv(socket, &first, 1, MSG_PEEK)) <= 0;)
        if (!await_more(socket, received, deadline_s, fault))
            return false;
    return first == TLS_HANDSHAKE || first == TLS_ALERT ||
           fail(fault, FAULT_CONNECTION,
                "it answers in plain text, without TLS; check the port, or leave " TLS_PREFIX
                " out");
}

static bool shake_hands(struct byte_stream *stream, double deadline_s, struct fault *fault)
{
    for (bool has_heard = false;;) {
        const enum handshake_step step = tls_shake_hands(stream, fault);
        struct fault lost;
        /* A daemon that hangs up has said why. */
        const bool sent = socket_send(stream, "", 0, deadline_s, &lost);
        if (step == HANDSHAKE_FAILED)
            return false;
        if (!sent && (has_heard || lost.code != FAULT_CONNECTION))
            return (*fault = lost, false);
        if (step == HANDSHAKE_DONE)
            return true;
        if (step == HANDSHAKE_GOES_ON)
            continue;
        if (!has_heard && !(has_heard = check_first_byte(stream->socket, deadline_s, fault)))
            return false;
        for (ssize_t received; (received = tls_fill(stream)) <= 0;)
            if (!await_more(stream->socket, received, deadline_s, fault))
                return false;
    }
}

bool socket_encrypt(struct byte_stream *stream, const char *address, const char *ca_file,
                    double timeout_s, struct fault *fault)
{
    char host[HOST_BYTES];
    const char *port;
    struct tls_context *context =
        address_split(address, host, &port, fault) ? tls_client_context(ca_file, fault) : NULL;
    const bool started = context && tls_start(stream, context, host, fault);
    tls_context_free(context);
    if (!started || shake_hands(stream, monotonic_seconds() + timeout_s, fault))
        return started;
    fault_locate(fault, "cannot connect to %s", address);
    return false;
}

bool socket_is_readable(const struct byte_stream *stream)
{
    return stream->methods->holds_input(stream) ||
           poll(&(struct pollfd){stream->socket, POLLIN, 0}, 1, 0) > 0;
}

bool socket_has_news(struct byte_stream *stream)
{
    enum { MOST_READS = 64 };
    for (int reads = 0; reads < MOST_READS && socket_is_readable(stream); reads++)
        if (stream->methods->receive(stream, &(char){0}, 1, true) >= 0 ||
            (errno != EAGAIN && errno != EINTR))
            return true;
    return false;
}
