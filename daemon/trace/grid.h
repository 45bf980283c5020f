/* The recent signal as means over even bins, so that memory is the same at any sample rate.
 * Here and throughout the detector, a position is a time in nominal slots. */
#pragma once

#include "common/fault.h"
#include "daemon/trace/tuning.h"

#include <math.h>
#include <stdint.h>

enum {
    BINS_PER_SLOT = 8,
    FIRST_POSITION = 1, /* of the first sample, whose span starts before it */
};

/* One sample, and the stretch of time for which it stands. */
struct span {
    double from, to;
    double position;
    double value;
};

struct bin {
    double value;                     /* NaN where no span reaches */
    double slot_level;                /* the mean over the slot that ends with this bin */
    double excursion, slot_excursion; /* see bubbles.h; the latter is the largest in that slot */
    uint8_t samples;                  /* saturates */
};

struct grid {
    struct bin *bins; /* a ring; owned */
    int64_t capacity; /* a power of two */
    int64_t count;    /* bins ever closed */
    double open_sum, open_cover;
    uint8_t open_samples;
};

size_t grid_memory_bytes(size_t slots);
bool grid_init(struct grid *grid, size_t slots, struct fault *fault);
void grid_release(struct grid *grid);

/* Adds the span's share to the open bin. True if that closed the bin: call again with the same
 * span. Spans come in order. */
bool grid_absorb(struct grid *grid, const struct span *span);

void grid_close_bin(struct grid *grid);

/* NaN if less than half of the stretch is known. A bin in a larger excursion is not known. */
double grid_mean(const struct grid *grid, double from, double to, double largest_excursion);

unsigned grid_samples(const struct grid *grid, double from, double to);

static inline double grid_end(const struct grid *grid)
{
    return (double)grid->count / BINS_PER_SLOT;
}

/* NULL outside what the ring holds. */
static inline const struct bin *grid_bin(const struct grid *grid, int64_t index)
{
    bool held = index >= 0 && index < grid->count && index >= grid->count - grid->capacity;
    return held ? &grid->bins[index & (grid->capacity - 1)] : NULL;
}

static inline double clamp(double value, double low, double high)
{
    return value > high ? high : value > low ? value : low;
}
