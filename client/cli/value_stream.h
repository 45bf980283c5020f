/* Pushes batches of counts or samples to a stream that is open. */
#pragma once

#include "client/cli/value_feed.h"

/* The caller fills in all but `latest`, and frees that at the end. */
struct value_stream {
    struct invocation *invocation;
    uint64_t id;
    enum input_kind kind;
    size_t piece_values;    /* the most in one push; 0 for a whole batch */
    const bool *has_enough; /* `take` may set it, to drop what is left; or NULL */
    bool names_lines;       /* in the daemon's complaints, and not only the file */
    /* The last piece is empty. */
    bool (*take)(void *context, const rlim_reply *reply, struct value_batch piece);
    void *context;
    rlim_reply *latest;
};

/* Fits `take` of a struct value_feed, with the stream as its context. */
bool value_stream_push(void *stream, struct value_batch batch);
