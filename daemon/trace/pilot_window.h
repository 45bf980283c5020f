/* The known symbols, and the window of them that the search looks for. */
#pragma once

#include "common/fault.h"
#include "daemon/trace/limits.h"

#include <stdint.h>

enum { MAX_WINDOW_SLOTS = 128, MAX_LEAD_SLOTS = 16 };

/* A short pilot borrows the quiet before it, up to this length, to stand out from noise. */
enum { DISTINCT_SLOTS = 24, MIN_LEAD_SLOTS = 2 };

struct pilot_window {
    uint8_t bits[TRACE_MAX_PILOT_SYMBOLS / 8];
    int symbols;
    int ones;
    int first_one;            /* where the window starts */
    int window;               /* its length */
    int window_ones, changes; /* the latter from one symbol to the next, in the window */
    int lead;                 /* slots before the window that are taken to be zeros */
};

bool pilot_init(struct pilot_window *pilot, const uint8_t *bits, size_t symbols, bool rig_is_known,
                struct fault *fault);

/* Counts from the first one. False outside the pilot. */
bool pilot_window_bit(const struct pilot_window *pilot, int slot);

/* Whether the slot lies in the pilot or in its lead. */
static inline bool pilot_window_knows(const struct pilot_window *pilot, int slot)
{
    return slot < pilot->symbols - pilot->first_one &&
           (slot >= -pilot->lead || slot >= -pilot->first_one);
}

/* Such a pilot says little of a lone pulse, and of where exactly it starts. */
static inline bool pilot_window_has_long_runs(const struct pilot_window *pilot)
{
    return 6 * pilot->changes < pilot->window;
}

/* A shorter or plainer pilot stands out less than its first pulse does, to those who know the rig.
 */
static inline bool pilot_window_is_searchable(const struct pilot_window *pilot)
{
    return pilot->window >= DISTINCT_SLOTS && pilot->changes >= 4;
}
