/* One socket: framing, back-pressure and deadlines. */
#pragma once

#include "daemon/handlers/dispatch.h"
#include "daemon/net/buffer.h"
#include "daemon/net/handshake.h"

enum { READ_BYTES = 16 << 10 };

/* What the connections of one loop share. */
struct connection_set {
    uv_loop_t *loop;
    struct service *service;
    struct list connections; /* the oldest first */
    struct list woken;       /* to be attended to before the loop next waits */
    struct handshaker handshaker;
    uint8_t scratch[READ_BYTES];
};

enum connection_state {
    CONNECTION_OPEN,
    CONNECTION_FINISHING, /* takes no more requests, and closes once those it has are answered */
    CONNECTION_LINGERING, /* all is sent; reads on, since closing on unread bytes would reset it */
};

struct connection {
    struct list link, woken_link;
    struct connection_set *set;
    struct session *session;
    uv_poll_t poll;
    int events;
    struct byte_stream stream;
    struct handshake handshake;
    struct buffer input, output;
    enum connection_state state;
    bool peer_done;  /* it will send nothing beyond what is on its way */
    bool input_over; /* and that has been read */
    bool broken;
    size_t bytes_before_login, ticks_since_done;
    double opened_s, frame_began_s, closing_since_s; /* the last two are 0 when they do not apply */
};

/* Takes over the non-blocking socket, unless it fails. */
struct connection *connection_open(struct connection_set *set, int socket, bool is_encrypted,
                                   const struct client_key *key, struct fault *fault);

/* It has yet to finish its handshake, or to show a token. */
bool connection_is_stranger(const struct connection *connection);

/* No part of a request is waiting to be read. */
bool connection_is_quiet(const struct connection *connection);

/* It is lingering, and the peer has all the replies. */
bool connection_is_delivered(const struct connection *connection);

/* Takes no more requests, and closes after the replies. */
void connection_finish(struct connection *connection);

/* Closes now, after one attempt to say why if there is a `reason`. */
void connection_drop(struct connection *connection, const struct fault *reason);

void connection_check_deadlines(struct connection *connection);

/* Sends what the requests have written, and resumes paused input. */
void attend_to_woken(struct connection_set *set);
