#include "receiver/trace/search.h"

enum { STEP_BINS = 2, DOUBTFUL_HOLD_SLOTS = 256 };

static const double CLEAR_QUALITY = 0.8;

/* The bar rises faster than the log of the places tried, so that the chance of a false start
 * stays small however long the lead-in lasts. */
static double surplus(const struct match *match)
{
    return match->evidence - 11 - 1.5 * log(1 + match->position);
}

bool search_is_convinced(const struct search *search)
{
    return search->found && surplus(&search->best) > 0;
}

static bool displaces(const struct search *search, const struct match *match,
                      const struct pilot *pilot)
{
    const struct match *best = &search->best;
    if (!search->found)
        return true;
    if (!search_is_convinced(search) || match->position - best->position < 1)
        return surplus(match) > surplus(best);
    /* Data can repeat the pilot by chance, so a later match has to be plainly better. */
    bool overlaps = match->position - best->position < pilot->window / 2.0;
    return match->evidence > best->evidence * (overlaps ? 1.02 : 1.2);
}

static void try_next_place(struct search *search, const struct grid *grid,
                           const struct pilot *pilot)
{
    /* Neighbouring periods part by half a slot over the window. */
    int steps = (int)lround(MAX_CLOCK_ERROR * pilot->window / 0.5);
    for (int step = -steps; step <= steps; step++) {
        double error = steps > 0 ? MAX_CLOCK_ERROR * step / (steps + 0.5) : 0;
        struct match match;
        if (!match_pilot(grid, pilot, search->next_bin, 1 + error, &match))
            break;
        match.evidence -= 0.5 * (error / CLOCK_SPREAD) * (error / CLOCK_SPREAD);
        if (displaces(search, &match, pilot)) {
            search->best = match;
            search->found = true;
        }
    }
    search->next_bin += STEP_BINS;
}

static double hold_slots(const struct search *search, const struct pilot *pilot)
{
    if (search_is_convinced(search) && search->best.quality >= CLEAR_QUALITY)
        return pilot->window;
    return surplus(&search->best) > 6 ? DOUBTFUL_HOLD_SLOTS : SEARCH_MAX_HOLD_SLOTS;
}

static double next_position(const struct search *search)
{
    return (double)search->next_bin / BINS_PER_SLOT;
}

bool search_advance(struct search *search, const struct grid *grid, const struct pilot *pilot)
{
    while (next_position(search) + pilot->window * (1 + MAX_CLOCK_ERROR) <= grid_end(grid)) {
        if (search->found &&
            next_position(search) - search->best.position > hold_slots(search, pilot)) {
            if (search_is_convinced(search))
                return true;
            search->found = false;
        }
        try_next_place(search, grid, pilot);
    }
    return false;
}

bool search_finish(struct search *search, const struct grid *grid, const struct pilot *pilot)
{
    while (next_position(search) + pilot->window * (1 - MAX_CLOCK_ERROR) - 1 <= grid_end(grid))
        try_next_place(search, grid, pilot);
    return search->found;
}
