/* A connection as the requests see it: frames in, frames out, and no socket. */
#pragma once

#include "daemon/rpc/service.h"
#include "proto/fields.h"

/* Who is at the other end: a host, a local user or a named token. Its connections share memory and
 * workers. Keys are compared whole, so what is not used must be zero. */
struct client_key {
    enum { CLIENT_PRIVATE, CLIENT_HOST, CLIENT_USER, CLIENT_TOKEN } kind;
    uint32_t user;
    char name[OWNER_BYTES]; /* the host's address, or the token's name */
};

struct client {
    struct list link;
    struct client_key key;
    struct account memory;
    struct share shares[POOL_COUNT];
    size_t sessions, connections, streams;
};

/* None of these may call back into the session. */
struct transport {
    /* Room at the end of the output, to be filled at once. NULL if the connection is lost. */
    uint8_t *(*extend_output)(void *connection, size_t bytes);
    bool (*is_backed_up)(const void *connection);
    /* A request has ended. */
    void (*wake)(void *connection);
};

struct session {
    struct service *service;
    struct client *client;
    const struct transport *transport;
    void *connection; /* NULL once it is closed */
    struct account memory;
    struct share shares[POOL_COUNT];
    struct list calls, streams;
    size_t call_count, call_bytes, open_streams;
    struct client_key peer; /* before any token */
    struct token token;     /* that let it in */
    bool admitted;
    bool refused; /* the connection should close once its output is sent */
};

struct session *session_open(struct service *service, const struct client_key *key,
                             const struct transport *transport, void *connection,
                             struct fault *fault);

/* For the call that has shown a named token. A session that has other work stays with its client.
 */
bool session_join_token(struct session *session, const char *name, struct fault *fault);

/* Whether it should be given no further frame until a request ends. */
bool session_is_full(const struct session *session);

/* `error` and the fault must last as long as the response. */
void respond_with_error(Rlim__Response *response, Rlim__Error *error, const struct fault *fault);

/* An error outside any request. `message` is what has arrived of the frame that caused it. */
void session_send_error(struct session *session, const uint8_t *message, size_t size,
                        const struct fault *fault);

/* An error as a whole frame, for a connection that has no session. Returns its size. */
enum { ERROR_FRAME_BYTES = FAULT_MESSAGE_BYTES + 32 };
size_t error_frame(const struct fault *fault, uint8_t frame[ERROR_FRAME_BYTES]);

/* Once its calls are cancelled and its streams closed. The session frees itself when its last
 * request has ended. */
void session_close(struct session *session);

/* Takes one off call_count, which may free a closed session. */
void session_call_ended(struct session *session);
