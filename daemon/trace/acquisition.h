/* Settles the start, the clock and the model, given roughly where the pilot is.
 *
 * A pilot alone often cannot: runs of equal symbols look the same a slot later, and a short one
 * hides a clock error. So the likeliest hypotheses each read on into the payload, refit to what
 * they read, and read again. The one that explains the signal best wins. */
#pragma once

#include "daemon/trace/hypothesis.h"
#include "daemon/trace/match.h"

enum { HYPOTHESES = 10 };

struct acquisition {
    struct opening opening;
    struct match match;
    int stage, turn, count;
    struct hypothesis *ranking[HYPOTHESES + 1]; /* the best first; the last is a spare */
    struct hypothesis hypotheses[HYPOTHESES + 1];
    double start_margin; /* by how many nats the winner beats its own pilot moved by whole slots */
    double clock_margin; /* and the readings with other clocks that gave other symbols */
};

/* The grid must hold the signal from before the pilot's lead up to `end`. */
void acquisition_start(struct acquisition *acquisition, const struct reading_setup *setup,
                       const struct match *match, double end);

/* A few milliseconds of work. Returns whether there is more. */
bool acquisition_step(struct acquisition *acquisition);
