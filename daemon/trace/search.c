#include "daemon/trace/search.h"

enum { STEP_BINS = 2, EARLIEST_SLOTS = 4, UNCERTAIN_HOLD_SLOTS = 256 };

/* The bar rises faster than the log of the places tried, so that the chance of a false start
 * stays small however long the lead-in lasts. */
static double surplus(const struct match *match)
{
    return match->evidence - CONVINCING_NATS - NATS_PER_PLACE * log(1 + match->position);
}

/* A short pilot without a lead-in has few slots to show, but noise has had few tries too. */
static bool opens_trace(const struct match *match)
{
    return match->start > 0 && match->start < EARLIEST_SLOTS && match->quality >= EARLY_QUALITY;
}

bool search_is_convinced(const struct search *search)
{
    return search->found && (opens_trace(&search->best) || surplus(&search->best) > 0);
}

bool search_is_clear(const struct search *search)
{
    return search->found && surplus(&search->best) > 0 && search->best.quality >= CLEAR_QUALITY;
}

static bool displaces(const struct search *search, const struct match *match,
                      const struct pilot_window *pilot)
{
    const struct match *best = &search->best;
    if (!search->found)
        return true;
    if (!search_is_convinced(search) || match->position - best->position < 1)
        return surplus(match) > surplus(best);
    /* An early match on little evidence was noise if a real one dwarfs it. */
    if (surplus(best) <= 0)
        return surplus(match) > 0 && match->scale > 3 * best->scale;
    /* Data can repeat the pilot by chance, so a later match has to be plainly better. */
    bool overlaps = match->position - best->position < pilot->window / 2.0;
    /* Without a lead-in, only coming first sets a periodic pilot apart from its shifted copies. */
    bool vetted = best->position > pilot->lead;
    return match->evidence >
           best->evidence * (overlaps && vetted ? NEAR_RIVAL_FACTOR : FAR_RIVAL_FACTOR);
}

/* The first pulse may start just before the first sample. */
static int64_t next_bin(const struct search *search)
{
    return FIRST_POSITION * BINS_PER_SLOT + (search->places - 2) * STEP_BINS;
}

/* Neighbouring periods part by half a slot over the window. */
static int period_steps(const struct pilot_window *pilot)
{
    return (int)lround(MAX_CLOCK_ERROR * pilot->window / 0.5);
}

static bool match_period(const struct grid *grid, const struct pilot_window *pilot, int64_t bin,
                         int step, struct match *match)
{
    const double error = step ? MAX_CLOCK_ERROR * step / (period_steps(pilot) + 0.5) : 0;
    if (!match_pilot(grid, pilot, bin, 1 + error, match))
        return false;
    match->evidence -= 0.5 * (error / CLOCK_SPREAD) * (error / CLOCK_SPREAD);
    return true;
}

bool search_place(const struct grid *grid, const struct pilot_window *pilot, int64_t bin,
                  struct match *best)
{
    const int steps = period_steps(pilot);
    struct match match;
    int step = -steps;
    for (; step <= steps && match_period(grid, pilot, bin, step, &match); step++)
        if (step == -steps || match.evidence > best->evidence)
            *best = match;
    return step > -steps;
}

static void try_next_place(struct search *search, const struct grid *grid,
                           const struct pilot_window *pilot)
{
    const int steps = period_steps(pilot);
    struct match match;
    for (int step = -steps;
         step <= steps && match_period(grid, pilot, next_bin(search), step, &match); step++) {
        if (displaces(search, &match, pilot)) {
            if (search_is_convinced(search) &&
                match.position - search->best.position > DISTINCT_SLOTS / 2.0)
                search->earlier_quality = fmax(search->earlier_quality, search->best.quality);
            search->best = match;
            search->found = true;
        }
    }
    search->places++;
}

static double hold_slots(const struct search *search, const struct pilot_window *pilot)
{
    const struct match *best = &search->best;
    if (search_is_clear(search))
        return pilot->window;
    return surplus(best) > AMPLE_SURPLUS || opens_trace(best) ? UNCERTAIN_HOLD_SLOTS
                                                              : SEARCH_MAX_HOLD_SLOTS;
}

static double next_position(const struct search *search)
{
    return (double)next_bin(search) / BINS_PER_SLOT;
}

bool search_advance(struct search *search, const struct grid *grid,
                    const struct pilot_window *pilot)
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

bool search_finish(struct search *search, const struct grid *grid, const struct pilot_window *pilot)
{
    while (next_position(search) + pilot->window * (1 - MAX_CLOCK_ERROR) - 1 <= grid_end(grid))
        try_next_place(search, grid, pilot);
    return search->found;
}
