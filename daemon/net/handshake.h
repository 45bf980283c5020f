/* The daemon's side of TLS handshakes. The loop moves their bytes, and a thread of their own does
 * the work with keys, which can take milliseconds. */
#pragma once

#include "daemon/runtime/pool.h"
#include "proto/tls.h"

/* One for a loop. The caller sets the first two, and calls list_init() on the third. */
struct handshaker {
    struct pool *pool;
    struct tls_context *context; /* for new connections; NULL without a certificate */
    struct list waiting;

    /* The thread has one handshake at a time, so that one that is given up is soon gone. */
    struct task task;
    bool is_busy;
    struct handshake *current; /* NULL if that was given up meanwhile */
    struct byte_stream stream; /* the thread's copy */
    enum handshake_step step;
};

struct handshake {
    struct list link;
    struct handshaker *handshaker; /* NULL once it is over, or if none is needed */
    struct byte_stream *stream;
    void (*wake)(struct handshake *handshake);
    enum handshake_step step;
    bool is_with_thread; /* the stream must not be touched */
};

void handshake_begin(struct handshake *handshake, struct handshaker *handshaker,
                     struct byte_stream *stream, void (*wake)(struct handshake *handshake));

enum handshake_state {
    HANDSHAKE_AWAITS_INPUT,
    HANDSHAKE_AWAITS_ROOM,
    HANDSHAKE_AWAITS_THREAD, /* which then wakes it */
    HANDSHAKE_SUCCEEDED,
    HANDSHAKE_WAS_PLAIN, /* the peer does not speak TLS, and the stream is still plain */
    HANDSHAKE_BROKE,
};

/* Does what can be done without waiting. */
enum handshake_state handshake_advance(struct handshake *handshake);

/* Afterwards the stream is the caller's to release, and may have become plain. */
void handshake_abandon(struct handshake *handshake);
