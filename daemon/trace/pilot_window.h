/* The known symbols, and the window of them that the search looks for. */
#pragma once

#include "common/fault.h"
#include "daemon/trace/limits.h"

#include <stdint.h>

enum { MAX_WINDOW_SLOTS = 128, MAX_LEAD_SLOTS = 16 };

struct pilot_window {
    uint8_t bits[TRACE_MAX_PILOT_SYMBOLS / 8];
    int symbols;
    int ones;
    int first_one; /* where the window starts */
    int window;    /* its length */
    int window_ones;
    int lead; /* slots before the window that are taken to be zeros */
};

bool pilot_init(struct pilot_window *pilot, const uint8_t *bits, size_t symbols,
                struct fault *fault);

/* Counts from the first one. False outside the pilot. */
bool pilot_window_bit(const struct pilot_window *pilot, int slot);
