/* How well the pilot's window fits the signal at one place, whatever the pulse shape. */
#pragma once

#include "daemon/trace/grid.h"
#include "daemon/trace/pilot_window.h"

struct match {
    double position; /* of the slot of the pilot's first one */
    double start;    /* the position of its first symbol */
    double period;   /* true slot length over nominal */
    double quality;  /* squared correlation */
    double evidence; /* in nats; white noise reaches x with a probability near exp(-x) */
    double origin;   /* the signal's least slot level there */
    double scale;    /* its range, or 0 if it is flat */
};

/* False if too much of the window has no samples. */
bool match_pilot(const struct grid *grid, const struct pilot_window *pilot, int64_t first_bin,
                 double period, struct match *match);
