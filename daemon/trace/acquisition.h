/* Settles the start, the clock and the model, given roughly where the pilot is.
 *
 * A pilot alone often cannot: runs of equal symbols look the same a slot later, and a short one
 * hides a clock error. So the likeliest hypotheses each read on into the payload, refit to what
 * they read, and read again. The one that explains the signal best wins. */
#pragma once

#include "daemon/trace/profile.h"
#include "daemon/trace/sample_feed.h"
#include "daemon/trace/stages.h"

/* What is to be read. */
struct pilot_task {
    const struct sample_feed *feed;
    const struct pilot_window *pilot;
    const struct rig_profile *profile;  /* or NULL */
    double symbols;                     /* pilot included; infinite if not known */
    unsigned min_zeros;                 /* between the ones after the pilot */
    const struct symbol_priors *priors; /* or NULL */
};

/* Whether the start comes from the first pulse and a profile, and not from a search. */
static inline bool goes_by_onset(const struct pilot_task *task)
{
    return task->profile && !pilot_window_is_searchable(task->pilot);
}

/* Followers of its hypotheses point into it. */
struct acquisition {
    struct round round; /* the latest, with the result */
    struct known_rig known;
    struct reading_setup plain, informed; /* without the profile, and with it */
    struct hypothesis plain_best;
    struct lock_margins plain_margins;
};

/* The grid must hold the signal from before the pilot's lead up to `end`. */
void acquisition_start(struct acquisition *acquisition, const struct pilot_task *task,
                       const struct match *match, double end);

/* A few milliseconds of work. Returns whether there is more. */
bool acquisition_step(struct acquisition *acquisition);
