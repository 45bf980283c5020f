#include "daemon/trace/lock.h"

#include "daemon/trace/bubbles.h"

enum { EARLY_PAYLOAD_SLOTS = 24 };

static double first_stretch_end(const struct lock *lock)
{
    const struct match *match = &lock->match;
    return fmin(match->position + FIRST_STRETCH_SLOTS,
                match->start + lock->task.symbols * match->period + START_REACH_SLOTS);
}

static bool find_onset(struct lock *lock)
{
    const struct rig_profile *profile = lock->task.profile;
    double position, rest;
    if (lock->onset.height == 0) {
        lock->onset.height = profile->pulse_height * VALUE_HEADROOM;
        lock->onset.bubble_limit = bubble_limit_of(&profile->rig.model) * fabs(lock->onset.height);
    }
    if (!onset_advance(&lock->onset, &lock->task.feed->grid, lock->task.feed->drained, &position,
                       &rest))
        return false;
    position -= model_outline(&profile->rig.model).onset_slots;
    lock->match = (struct match){.position = position,
                                 .start = position - lock->task.pilot->first_one,
                                 .period = 1,
                                 .origin = rest,
                                 .scale = fabs(lock->onset.height)};
    return true;
}

static bool find_match(struct lock *lock)
{
    const struct grid *grid = &lock->task.feed->grid;
    const struct pilot_window *pilot = lock->task.pilot;
    if (goes_by_onset(&lock->task))
        return lock->convinced = find_onset(lock);
    /* With all its symbols in, a plain match need not wait for a better one. */
    const bool is_over = search_is_clear(&lock->search) &&
                         grid_end(grid) > lock->search.best.start +
                                              lock->task.symbols * (1 + MAX_CLOCK_ERROR) +
                                              START_REACH_SLOTS;
    if (!search_advance(&lock->search, grid, pilot) && !is_over &&
        !(lock->task.feed->drained && search_finish(&lock->search, grid, pilot)))
        return false;
    lock->match = lock->search.best;
    lock->convinced = search_is_convinced(&lock->search) && lock->match.quality >= POOR_QUALITY;
    return true;
}

static void start_acquisition(struct lock *lock)
{
    acquisition_start(&lock->acquisition, &lock->task, &lock->match,
                      fmin(grid_end(&lock->task.feed->grid), first_stretch_end(lock)));
    lock->state = LOCK_ACQUIRING;
}

static void conclude(struct lock *lock)
{
    const struct acquisition *acquisition = &lock->acquisition;
    const struct hypothesis *best = acquisition->round.ranking[0];
    const bool is_clear = best->error_bound < CLEAR_ERROR_BOUND && best->pilot_errors == 0 &&
                          best->changes >= CLEAR_CHANGES &&
                          acquisition->round.margins.start > CLEAR_START_NATS;
    if (goes_by_onset(&lock->task) && !best->saw_first_one)
        lock->state = LOCK_SEARCHING;
    else if (is_clear || lock->task.feed->drained ||
             acquisition->round.first_stretch.end >= first_stretch_end(lock))
        lock->state = LOCK_HELD;
    else
        lock->state = LOCK_WAITING;
    lock->next_try = first_stretch_end(lock);
}

bool lock_advance(struct lock *lock)
{
    if (lock->state == LOCK_SEARCHING && find_match(lock)) {
        lock->state = LOCK_WAITING;
        const struct pilot_window *pilot = lock->task.pilot;
        lock->next_try = first_stretch_end(lock);
        if (!pilot_window_has_long_runs(pilot))
            lock->next_try =
                fmin(lock->next_try, lock->match.position + pilot->window + EARLY_PAYLOAD_SLOTS);
    }
    if (lock->state == LOCK_WAITING &&
        (lock->task.feed->drained || grid_end(&lock->task.feed->grid) >= lock->next_try))
        start_acquisition(lock);
    if (lock->state != LOCK_ACQUIRING)
        return false;
    if (!acquisition_step(&lock->acquisition))
        conclude(lock);
    return true;
}
