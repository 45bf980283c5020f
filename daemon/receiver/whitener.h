/* A rig's noise is alike from slot to slot, so each count loses what the ones before it predict.
 * At the start and after a gap fewer of those are known, and a shorter filter serves. */
#pragma once

#include "daemon/receiver/receiver.h"

#include <math.h>

/* Starts zeroed, but for the first three. */
struct whitener {
    const struct channel_estimate *estimate;
    size_t room;         /* from whitener_room(); 0 where nothing is to be whitened */
    uint32_t *one_times; /* a ring of that size: when the latest settled ones left */
    double earlier[NOISE_ORDER];
    unsigned known; /* of those, the latest first */
    uint32_t now, ones;
};

static inline size_t whitener_room(const struct channel_estimate *estimate)
{
    return estimate->shorter_pulses ? estimate->taps + 2 * RECEIVER_DELAY : 0;
}

static inline void whitener_note_one(struct whitener *whitener, unsigned back)
{
    const size_t room = whitener->room;
    whitener->one_times[whitener->ones % room] = whitener->now - back;
    whitener->ones = whitener->ones + 1 < 2 * room ? whitener->ones + 1 : room;
}

static inline double whitened_count(const struct whitener *whitener, double count)
{
    for (unsigned back = 0; back < whitener->known; back++)
        count -= whitener->estimate->noise.weights[whitener->known][back] * whitener->earlier[back];
    return count;
}

/* The pulse as the filter in use leaves it, while that is a shorter one. */
static inline const float *shorter_pulse(const struct whitener *whitener)
{
    return whitener->estimate->shorter_pulses +
           whitener->known * (whitener->estimate->taps + PULSE_PADDING);
}

/* What the settled ones add to the current slot through that pulse. */
static inline float shorter_level(const struct whitener *whitener)
{
    float level = 0;
    for (size_t at = 0; at < smaller(whitener->ones, whitener->room); at++) {
        const uint32_t back = whitener->now - whitener->one_times[at];
        level += back < whitener->estimate->taps ? shorter_pulse(whitener)[back] : 0;
    }
    return level;
}

static inline void whitener_advance(struct whitener *whitener, double count)
{
    memmove(whitener->earlier + 1, whitener->earlier, (NOISE_ORDER - 1) * sizeof count);
    *whitener->earlier = count;
    whitener->known = isnan(count) ? 0 : whitener->known + (whitener->known < NOISE_ORDER);
    whitener->now++;
}
