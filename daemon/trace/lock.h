/* From the first sample to the moment when a trace's start, clock and model are settled. */
#pragma once

#include "common/step.h"
#include "daemon/trace/acquisition.h"
#include "daemon/trace/onset.h"
#include "daemon/trace/search.h"

/* The caller fills in the first part and zeroes the rest. */
struct lock {
    struct pilot_task task;

    enum { LOCK_SEARCHING, LOCK_WAITING, LOCK_ACQUIRING, LOCK_HELD } state;
    struct search search;
    struct onset_search onset;
    struct match match;
    bool convinced;  /* that the match is no accident */
    double next_try; /* the position that the grid must reach */
    struct acquisition acquisition;
};

/* Call it for each new bin, and again while it returns true. Once the feed has drained, it ends
 * either held or, if there was no match at all, still searching. */
bool lock_advance(struct lock *lock);
