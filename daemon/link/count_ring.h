/* The latest counts, by their slot since the first. */
#pragma once

#include "common/fault.h"

#include <math.h>
#include <stdint.h>

struct count_ring {
    double *counts;
    int64_t capacity; /* a power of two */
    int64_t slots;    /* ever taken */
};

/* NaN for a gap, and outside what it holds. */
static inline double count_at(const struct count_ring *ring, int64_t slot)
{
    const bool held = slot >= 0 && slot < ring->slots && slot >= ring->slots - ring->capacity;
    return held ? ring->counts[slot & (ring->capacity - 1)] : NAN;
}

static inline void count_ring_put(struct count_ring *ring, double count)
{
    ring->counts[ring->slots++ & (ring->capacity - 1)] = count;
}
