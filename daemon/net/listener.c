#include "daemon/net/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

enum { ACCEPTS_PER_TURN = 64 };

static const char *socket_path(const struct endpoint *endpoint)
{
    return ((const struct sockaddr_un *)&endpoint->address)->sun_path;
}

static int accept_one(const struct listener *listener, struct endpoint *peer)
{
    peer->is_encrypted = listener->endpoint.is_encrypted;
    peer->size = sizeof peer->address;
    return accept4(listener->socket, (struct sockaddr *)&peer->address, &peer->size,
                   SOCK_NONBLOCK | SOCK_CLOEXEC);
}

static void refuse_without_descriptors(struct listener *listener)
{
    static const struct fault reason = {FAULT_BUSY, "rlimd has no file descriptor left"};
    struct endpoint peer;
    close(listener->spare);
    int socket = accept_one(listener, &peer);
    /* If even that fails, pause until the next tick rather than spin. */
    if (socket >= 0)
        refuse_socket(listener->set, socket, peer.is_encrypted, &reason);
    else if (errno != EAGAIN)
        uv_poll_stop(&listener->poll);
    listener->spare = fcntl(listener->socket, F_DUPFD_CLOEXEC, 0);
}

static void on_arrival(uv_poll_t *poll, int status, int events)
{
    struct listener *listener = CONTAINER_OF(poll, struct listener, poll);
    (void)status, (void)events;
    for (int turn = 0; turn < ACCEPTS_PER_TURN; turn++) {
        struct endpoint peer = {0};
        int socket = accept_one(listener, &peer);
        if (socket >= 0) {
            admit_socket(listener->set, socket, &peer);
            continue;
        }
        if (errno == EMFILE || errno == ENFILE)
            refuse_without_descriptors(listener);
        else if (errno == ENOMEM || errno == ENOBUFS)
            uv_poll_stop(poll);
        return;
    }
}

struct listener *listener_adopt(struct connection_set *set, int socket, struct fault *fault)
{
    int listening = 0;
    getsockopt(socket, SOL_SOCKET, SO_ACCEPTCONN, &listening, &(socklen_t){sizeof listening});
    struct listener *listener = allocate(1, sizeof *listener, fault);
    if (listener && (!listening || uv_poll_init_socket(set->loop, &listener->poll, socket))) {
        fault_set(fault, FAULT_INVALID, "descriptor %d is no listening stream socket", socket);
        free(listener);
        listener = NULL;
    }
    if (!listener) {
        close(socket);
        return NULL;
    }
    listener->set = set;
    listener->socket = socket;
    listener->is_inherited = true;
    listener->spare = fcntl(socket, F_DUPFD_CLOEXEC, 0);
    listener->endpoint.size = sizeof listener->endpoint.address;
    getsockname(socket, (struct sockaddr *)&listener->endpoint.address, &listener->endpoint.size);
    return listener;
}

/* Only a socket that nobody answers on, as a killed daemon leaves behind. */
static void remove_stale_path(const struct endpoint *endpoint)
{
    struct stat status;
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (probe < 0)
        return;
    if (lstat(socket_path(endpoint), &status) == 0 && S_ISSOCK(status.st_mode) &&
        connect(probe, (const struct sockaddr *)&endpoint->address, endpoint->size) < 0 &&
        errno == ECONNREFUSED)
        unlink(socket_path(endpoint));
    close(probe);
}

struct listener *listener_bind(struct connection_set *set, const struct endpoint *endpoint,
                               struct fault *fault)
{
    const int family = endpoint->address.ss_family, yes = 1;
    char name[ENDPOINT_TEXT_BYTES];
    endpoint_format(endpoint, name);
    if (family == AF_UNIX)
        remove_stale_path(endpoint);
    int bound = socket(family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (bound < 0 || setsockopt(bound, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) < 0 ||
        (family == AF_INET6 &&
         setsockopt(bound, IPPROTO_IPV6, IPV6_V6ONLY, &yes, sizeof yes) < 0) ||
        bind(bound, (const struct sockaddr *)&endpoint->address, endpoint->size) < 0 ||
        listen(bound, SOMAXCONN) < 0) {
        fault_set(fault, FAULT_CONNECTION, "cannot listen on %s: %s", name, strerror(errno));
        if (bound >= 0)
            close(bound);
        return NULL;
    }
    struct listener *listener = listener_adopt(set, bound, fault);
    if (listener) {
        listener->is_inherited = false;
        listener->owns_path = family == AF_UNIX;
        listener->endpoint.is_encrypted = endpoint->is_encrypted;
    }
    return listener;
}

void listener_start(struct listener *listener)
{
    if (!uv_is_active((uv_handle_t *)&listener->poll))
        uv_poll_start(&listener->poll, UV_READABLE, on_arrival);
}

static void free_listener(uv_handle_t *poll)
{
    free(CONTAINER_OF(poll, struct listener, poll));
}

void listener_close(struct listener *listener)
{
    if (listener->owns_path)
        unlink(socket_path(&listener->endpoint));
    uv_close((uv_handle_t *)&listener->poll, free_listener);
    close(listener->spare);
    close(listener->socket);
}
