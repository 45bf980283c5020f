/* From the first sample to the moment when a trace's start, clock and model are settled. */
#pragma once

#include "common/step.h"
#include "daemon/trace/acquisition.h"
#include "daemon/trace/onset.h"
#include "daemon/trace/profile.h"
#include "daemon/trace/sample_feed.h"
#include "daemon/trace/search.h"

/* The caller fills in the first part and zeroes the rest. */
struct lock {
    const struct sample_feed *feed;
    const struct rig_profile *profile; /* or NULL */
    struct reading_setup setup;        /* its pilot, symbols and min_zeros */

    enum { LOCK_SEARCHING, LOCK_WAITING, LOCK_ACQUIRING, LOCK_HELD } state;
    struct search search;
    struct onset_search onset;
    struct match match;
    bool convinced;  /* that the match is no accident */
    double next_try; /* the position that the grid must reach */
    struct model known;
    struct acquisition acquisition;
};

/* Call it for each new bin, and again while it returns true. Once the feed has drained, it ends
 * either held or, if there was no match at all, still searching. */
bool lock_advance(struct lock *lock);

/* Whether the start comes from the first pulse and a profile, and not from a search. */
bool lock_goes_by_onset(const struct lock *lock);

/* Has the setup read the feed at the level and scale of a match. A profile, which may be NULL,
 * becomes the model in `known`. */
void reading_setup_aim(struct reading_setup *setup, const struct sample_feed *feed,
                       const struct match *match, const struct rig_profile *profile,
                       struct model *known);
