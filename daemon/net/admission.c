#include "daemon/net/admission.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <inttypes.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

static void ignore_event(uv_poll_t *poll, int status, int events)
{
    (void)poll, (void)status, (void)events;
}

static void free_poll(uv_handle_t *poll)
{
    free(poll);
}

void make_room_for_sockets(struct connection_set *set)
{
    enum { OTHER_DESCRIPTORS = 300 };
    struct rlimit files = {0};
    getrlimit(RLIMIT_NOFILE, &files);
    int highest =
        (int)smaller(set->service->settings.connections + OTHER_DESCRIPTORS, files.rlim_cur - 1);
    int any = eventfd(0, EFD_CLOEXEC), high = fcntl(any, F_DUPFD_CLOEXEC, highest);
    uv_poll_t *poll = malloc(sizeof *poll);
    if (poll && high >= 0 && uv_poll_init(set->loop, poll, high) == 0) {
        uv_poll_start(poll, UV_READABLE, ignore_event);
        uv_close((uv_handle_t *)poll, free_poll);
    } else {
        free(poll);
    }
    close(high);
    close(any);
}

static struct client_key identify(int socket, const struct endpoint *peer)
{
    const void *address = &peer->address;
    const int family = peer->address.ss_family;
    struct client_key key = {.kind = CLIENT_HOST};
    struct ucred user = {0};
    if (family == AF_INET)
        inet_ntop(family, &((const struct sockaddr_in *)address)->sin_addr, key.name,
                  sizeof key.name);
    else if (family == AF_INET6)
        inet_ntop(family, &((const struct sockaddr_in6 *)address)->sin6_addr, key.name,
                  sizeof key.name);
    else if (getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &user, &(socklen_t){sizeof user}) == 0)
        key = (struct client_key){.kind = CLIENT_USER, .user = user.uid};
    return key;
}

/* Replies leave at once, and a host that vanishes is noticed within a few minutes. */
static void tune_tcp(int socket)
{
    static const struct {
        int level, name, value;
    } options[] = {{IPPROTO_TCP, TCP_NODELAY, 1},
                   {SOL_SOCKET, SO_KEEPALIVE, 1},
                   {IPPROTO_TCP, TCP_KEEPIDLE, 120},
                   {IPPROTO_TCP, TCP_KEEPINTVL, 20}};
    for (size_t index = 0; index < COUNT_OF(options); index++)
        setsockopt(socket, options[index].level, options[index].name, &options[index].value,
                   sizeof(int));
}

/* Who gives way when all connections are taken: the oldest that is on its way out or is still a
 * stranger, or else the newest of another client that holds more than half of them. */
static struct connection *choose_victim(struct connection_set *set, const struct client_key *key)
{
    const uint64_t half = (set->service->settings.connections + 1) / 2;
    struct connection *victim = NULL;
    LIST_EACH(struct connection, connection, &set->connections) {
        const struct session *session = connection->session;
        if (connection_is_stranger(connection) || connection->state == CONNECTION_LINGERING)
            return connection;
        if (memcmp(&session->peer, key, sizeof *key) != 0 && session->client->connections > half)
            victim = connection;
    }
    return victim;
}

void refuse_socket(struct connection_set *set, int socket, bool is_encrypted,
                   const struct fault *reason)
{
    uint8_t frame[ERROR_FRAME_BYTES];
    if (is_encrypted)
        send(socket, TLS_REFUSAL, sizeof TLS_REFUSAL, MSG_NOSIGNAL);
    else
        send(socket, frame, error_frame(reason, frame), MSG_NOSIGNAL);
    /* Closing on unread bytes would reset the connection, and the reason with it. */
    recv(socket, set->scratch, READ_BYTES, 0);
    close(socket);
    set->service->connections_refused++;
}

void admit_socket(struct connection_set *set, int socket, const struct endpoint *peer)
{
    const struct service *service = set->service;
    struct client_key key = identify(socket, peer);
    struct fault fault;
    if (service->connections >= service->settings.connections) {
        struct connection *victim = choose_victim(set, &key);
        fault_set(&fault, FAULT_BUSY, "the limit connections of %" PRIu64 " is reached",
                  service->settings.connections);
        if (!victim) {
            refuse_socket(set, socket, peer->is_encrypted, &fault);
            return;
        }
        connection_drop(victim, &fault);
    }
    if (peer->address.ss_family != AF_UNIX)
        tune_tcp(socket);
    if (!connection_open(set, socket, peer->is_encrypted, &key, &fault))
        refuse_socket(set, socket, peer->is_encrypted, &fault);
}
