#include "client/cli/view/history.h"

#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

static const char KINDS[RING_COUNT] = {EVENT_SETTINGS, EVENT_STATUS, EVENT_LOG, EVENT_SIGNAL};

void history_init(struct history *history, size_t signal_bytes)
{
    *history = (struct history){
        .rings = {{0}, {0}, {.most_bytes = 256 << 10}, {.most_bytes = signal_bytes}}};
}

static void drop_oldest(struct event_ring *ring)
{
    ring->bytes -= sizeof(struct event) + ring->events[ring->first]->size;
    free(ring->events[ring->first++]);
    if (--ring->count < ring->first) {
        memmove(ring->events, ring->events + ring->first, ring->count * sizeof(struct event *));
        ring->first = 0;
    }
}

void history_release(struct history *history)
{
    for (struct event_ring *ring = history->rings; ring < history->rings + RING_COUNT; ring++) {
        while (ring->count > 0)
            drop_oldest(ring);
        free(ring->events);
    }
}

void history_add(struct history *history, const char *packet, size_t size)
{
    struct fault ignored;
    const char *kind = memchr(KINDS, *packet, RING_COUNT);
    struct event_ring *ring = &history->rings[kind ? kind - KINDS : RING_COUNT - 1];
    const size_t length = size - 1 + strlen("data: \n\n");
    struct event *event = allocate(1, sizeof *event + length + 1, &ignored);
    if (!event || !grow(&ring->events, &ring->capacity, ring->first + ring->count + 1,
                        sizeof(struct event *), &ignored)) {
        free(event);
        return;
    }
    event->number = ++history->latest;
    event->size = length;
    stpcpy(mempcpy(stpcpy(event->text, "data: "), packet + 1, size - 1), "\n\n");
    ring->events[ring->first + ring->count++] = event;
    for (ring->bytes += sizeof *event + length; ring->count > 1 && ring->bytes > ring->most_bytes;)
        drop_oldest(ring);
}

const struct event *history_after(const struct history *history, uint64_t number)
{
    const struct event *oldest = NULL;
    for (const struct event_ring *ring = history->rings; ring < history->rings + RING_COUNT;
         ring++) {
        size_t low = ring->first, high = ring->first + ring->count;
        while (low < high) {
            const size_t middle = (low + high) / 2;
            if (ring->events[middle]->number > number)
                high = middle;
            else
                low = middle + 1;
        }
        if (low < ring->first + ring->count &&
            (!oldest || ring->events[low]->number < oldest->number))
            oldest = ring->events[low];
    }
    return oldest;
}
