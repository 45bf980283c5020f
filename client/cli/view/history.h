/* The recent events, for pages that open late or fall behind. Memory is bounded. */
#pragma once

#include "client/cli/bench/view.h"

#include <stdint.h>

/* As a browser gets it: "data: ...", and an empty line. */
struct event {
    uint64_t number; /* from 1 */
    size_t size;
    char text[];
};

/* The caller sets `most_bytes` and zeroes the rest. */
struct event_ring {
    size_t most_bytes, bytes;
    struct event **events;
    size_t first, count, capacity;
};

enum { RING_COUNT = 4 };

struct history {
    struct event_ring rings[RING_COUNT]; /* so that samples do not crowd out frames */
    uint64_t latest;
};

void history_init(struct history *history, size_t signal_bytes);
void history_release(struct history *history);

/* From a packet of rlim's. Without memory, the event is dropped. */
void history_add(struct history *history, const char *packet, size_t size);

/* The oldest event after that number, or NULL. It lasts until the next one is added. */
const struct event *history_after(const struct history *history, uint64_t number);
