/* Slides the pilot along the signal, and says when waiting for a better match is pointless. */
#pragma once

#include "daemon/trace/match.h"

/* The longest a match is held; the grid must keep this much after the window. */
enum { SEARCH_MAX_HOLD_SLOTS = 1536 };

/* Starts zeroed. */
struct search {
    int64_t places; /* tried so far */
    bool found;
    struct match best;
    double earlier_quality; /* of the best convincing match elsewhere that had to give way */
};

/* The best match at one place, of any period. False if the grid holds none. */
bool search_place(const struct grid *grid, const struct pilot_window *pilot, int64_t bin,
                  struct match *best);

/* Tries every place whose window the grid now holds. True once `best` is final. */
bool search_advance(struct search *search, const struct grid *grid,
                    const struct pilot_window *pilot);

/* Tries the remaining places after the last sample. True if there is any match at all. */
bool search_finish(struct search *search, const struct grid *grid,
                   const struct pilot_window *pilot);

/* Whether noise is unlikely to have matched this well anywhere so far. */
bool search_is_convinced(const struct search *search);

/* Whether it also leaves little of the signal unexplained. */
bool search_is_clear(const struct search *search);

/* Whether the pilot was nearly as plain to see at an earlier place. */
static inline bool search_had_a_rival(const struct search *search)
{
    return search->earlier_quality > RIVAL_QUALITY_SHARE * search->best.quality;
}
