/* A pipe that is fed only when its reader would block, which shows what a reader holds back. */
#pragma once

#include "client/cli/input/source.h"
#include "tests/unit/support.h"

#include <stdio.h>
#include <unistd.h>

struct live_feed {
    struct source *source;
    int write_end;
    const char *const *chunks; /* ends in NULL */
    size_t chunks_sent;
};

static inline bool live_feed_send(void *context, struct fault *fault)
{
    struct live_feed *feed = context;
    const char *chunk = feed->chunks[feed->chunks_sent];
    if (!chunk) {
        fault_set(fault, FAULT_CANCELLED, "the feed is dry");
        return false;
    }
    feed->chunks_sent++;
    return write(feed->write_end, chunk, strlen(chunk)) == (ssize_t)strlen(chunk);
}

static inline void live_feed_open(struct live_feed *feed, const char *const *chunks)
{
    int ends[2];
    char path[32];
    struct fault fault;
    ck_assert_int_eq(pipe(ends), 0);
    snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
    *feed = (struct live_feed){source_open(path, &fault), ends[1], chunks, 0};
    ck_assert_ptr_nonnull(feed->source);
    close(ends[0]);
    source_on_wait(feed->source, live_feed_send, feed);
}

static inline void live_feed_close(struct live_feed *feed)
{
    close(feed->write_end);
    source_close(feed->source);
}
