/* A way in which a block can go wrong: a pattern of sent symbols, and a weighted sum of counts that
 * crosses a boundary. It has no place of its own; a tilt puts it at a slot. */
#pragma once

#include "daemon/receiver/receiver.h"

enum {
    EVENT_SLOTS = 32, /* that it can weigh, and that its pattern can reach back */
    MOST_EVENTS = 48,
    LONGEST_RIVAL = 16, /* slots from a rival's first difference to past its last */
};

struct error_event {
    /* Bit EVENT_SLOTS + j stands for the symbol j slots after the event's own. */
    uint64_t ones, zeros; /* that must have been sent */
    uint64_t changed;     /* which the receiver then gets wrong */
    unsigned width;
    double direction[EVENT_SLOTS], boundary;
    double spread; /* roughly the standard deviation of the sum */
    /* Sequence detection only: the sum also weighs the levels that the receiver expects. */
    double level_direction[EVENT_SLOTS], lead_nats;
};

/* The threshold receiver's two: a one is missed, or a zero fires where a one is allowed. */
enum { MISSED_ONE, FALSE_ONE, THRESHOLD_EVENTS };
void threshold_events(const struct code *code, double threshold, double noise_variance,
                      struct error_event events[THRESHOLD_EVENTS]);

/* The likeliest rivals of what was sent, for sequence detection with this estimate.
 * Returns how many, up to `most`. */
size_t rival_events(const struct code *code, const struct channel_estimate *estimate,
                    struct error_event *events, size_t most);
