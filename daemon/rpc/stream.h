/* What the requests that carry state have in common: decoding counts, the channel, traces and
 * receiving. A request without keep_open is a stream whose first feed is also its last. */
#pragma once

#include "daemon/rpc/call.h"

/* One request's worth of input. */
struct feed {
    struct list link;
    struct call *call;
    struct stream *stream;
    const Rlim__Bits *symbols; /* NULL if none were given */
    const double *counts, *times, *values;
    size_t count_count, time_count, value_count;
    const ProtobufCBinaryData *text; /* NULL if none was given */
    bool last;
    bool instant; /* set by `begin` if the loop can do it in microseconds */
    size_t done;  /* for `step` */
};

struct stream_kind {
    const char *input_names; /* what a push may hold */
    bool takes_symbols, takes_counts, takes_samples, takes_text;
    size_t bytes; /* of the kind's struct, which starts with a struct stream */
    /* On the loop: checks the input, reserves memory and makes the reply. */
    bool (*begin)(struct feed *feed);
    enum step_result (*step)(struct feed *feed);
    void (*release)(struct stream *stream);
};

struct stream {
    struct list link;
    const struct stream_kind *kind;
    struct session *session;
    uint64_t id; /* 0 if it is not kept open */
    struct parameters parameters;
    struct code code;
    struct table_claim claim;
    struct attachments *attachments;
    size_t reserved;
    struct list feeds; /* the first is being worked on */
    bool closed, draining;
};

/* Takes over the call's parameters, code and table. `bytes` is what it will allocate later. */
struct stream *stream_create(struct call *call, const struct stream_kind *kind, bool keep_open,
                             size_t bytes);

/* Adds to what it has set aside. On the loop. */
bool stream_reserve(struct stream *stream, size_t bytes, struct fault *fault);

/* The connection's open stream with this id, or NULL and the call's fault. */
struct stream *stream_find(struct call *call, uint64_t id);

/* It goes once the feeds that it has are over. */
void stream_close(struct stream *stream);

/* Closes the kept-open stream with this id, or with no `id` all of them. */
void streams_close(struct session *session, const uint64_t *id);

/* Ends the call once the stream has taken the input, after any that came before it. */
void stream_feed(struct stream *stream, struct call *call, struct feed input);
