/* Settles the start, the clock and the model, given roughly where the pilot is.
 *
 * A pilot alone often cannot: runs of equal symbols look the same a slot later, and a short one
 * hides a clock error. So the likeliest hypotheses each read on into the payload, refit to what
 * they read, and read again. The one that explains the signal best wins. */
#pragma once

#include "daemon/trace/hypothesis.h"
#include "daemon/trace/match.h"
#include "daemon/trace/profile.h"
#include "daemon/trace/sample_feed.h"

enum { HYPOTHESES = 10 };

/* What is to be read. */
struct pilot_task {
    const struct sample_feed *feed;
    const struct pilot_window *pilot;
    const struct rig_profile *profile; /* or NULL */
    double symbols;                    /* pilot included; infinite if not known */
    unsigned min_zeros;                /* between the ones after the pilot */
};

/* By how many nats the winner beats the readings that give other symbols. */
struct lock_margins {
    double start; /* with the pilot moved by whole slots */
    double clock; /* with another period */
};

/* Followers of its hypotheses point into it. */
struct acquisition {
    struct hypothesis *ranking[HYPOTHESES + 1]; /* the best first; the last is a spare */
    int count;
    struct lock_margins margins;
    struct opening opening;

    struct match match;
    struct known_rig known;
    struct reading_setup plain, informed; /* without the profile, and with it */
    const struct reading_setup *setup;    /* of this round */
    int stage, turn;
    double lead_over_later; /* of the best hypothesis, over its pilot a slot later */
    struct hypothesis hypotheses[HYPOTHESES + 1];
    struct hypothesis plain_best;
    struct lock_margins plain_margins;
};

/* The grid must hold the signal from before the pilot's lead up to `end`. */
void acquisition_start(struct acquisition *acquisition, const struct pilot_task *task,
                       const struct match *match, double end);

/* A few milliseconds of work. Returns whether there is more. */
bool acquisition_step(struct acquisition *acquisition);
