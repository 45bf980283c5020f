#include "daemon/link/sample_finder.h"

#include "common/memory.h"
#include "common/packed_bits.h"
#include "daemon/trace/lock.h"
#include "daemon/trace/verdict.h"

#include <stdlib.h>

enum {
    PLACE_BINS = 2,
    PEAK_SLOTS = 4, /* a match is a sighting if no better one follows this soon */
    STEP_SLOTS = 512,
    /* After the best hypothesis come its rivals, and then itself a slot earlier and later. */
    RIVALS = 5,
    ATTEMPTS = 2 + RIVALS + 2,
};

/* Other data reach this about once in a thousand slots, which costs time but nothing else. */
#define LEAST_EVIDENCE 9

struct sample_finder {
    struct frame_finder base;
    struct sample_feed feed;
    struct pilot_window sync;
    struct rig_profile profile;
    struct pilot_task task;

    int64_t next_bin; /* of the search */
    struct match best;
    bool has_best;

    size_t acquired_symbols; /* what the acquisition has seen; 0 for a new sighting */
    enum { IDLE, ACQUIRING, FOLLOWING } state;
    struct acquisition acquisition;
    struct follower follower;
    int shift, sync_errors;
    double onset_slots;
    double read_position, read_period; /* of the last slot that was read */
    size_t read_slots;
};

static struct sample_finder *own(struct frame_finder *finder)
{
    return CONTAINER_OF(finder, struct sample_finder, base);
}

static size_t history_slots(const struct parameters *resolved)
{
    const size_t longest = frame_symbols(resolved, CODEWORD_BYTES - resolved->parity);
    return longest + longest / 8 + 2 * OPENING_SLOTS;
}

size_t sample_finder_bytes(const struct parameters *resolved)
{
    return sizeof(struct sample_finder) + grid_memory_bytes(history_slots(resolved));
}

static bool put(struct frame_finder *finder, double time_s, double value, struct fault *fault)
{
    return sample_feed_put(&own(finder)->feed, time_s, value, fault);
}

static void end(struct frame_finder *finder)
{
    own(finder)->feed.ended = true;
}

/* Whether the grid reaches the position, or has all that there will be. */
static bool reaches(struct sample_feed *feed, double position)
{
    while (grid_end(&feed->grid) < position && sample_feed_advance(feed))
        ;
    return grid_end(&feed->grid) >= position || feed->drained;
}

static enum finder_result sight(struct frame_finder *base)
{
    struct sample_finder *finder = own(base);
    for (int places = 0; places < STEP_SLOTS; places++, finder->next_bin += PLACE_BINS) {
        const double position = (double)finder->next_bin / BINS_PER_SLOT;
        if (!reaches(&finder->feed, position + SYNC_SYMBOLS * (1 + MAX_CLOCK_ERROR) + 1))
            return FINDER_NEEDS_INPUT;
        const bool at_end = position + SYNC_SYMBOLS > grid_end(&finder->feed.grid);
        if (finder->has_best && (at_end || position > finder->best.position + PEAK_SLOTS)) {
            finder->has_best = false;
            finder->acquired_symbols = finder->read_slots = 0;
            return FINDER_DONE;
        }
        if (at_end)
            return FINDER_EXHAUSTED;
        struct match match;
        if (search_place(&finder->feed.grid, &finder->sync, finder->next_bin, &match) &&
            match.evidence > (finder->has_best ? finder->best.evidence : LEAST_EVIDENCE)) {
            finder->best = match;
            finder->has_best = true;
        }
    }
    return FINDER_WORKING;
}

static bool start_acquisition(struct sample_finder *finder, size_t symbols)
{
    const struct match *match = &finder->best;
    const double end =
        match->position + fmin((double)(SYNC_SYMBOLS + symbols) * match->period, OPENING_SLOTS);
    if (!reaches(&finder->feed, end + GUARD_SYMBOLS))
        return false;
    finder->task.symbols = (double)(SYNC_SYMBOLS + symbols);
    acquisition_start(&finder->acquisition, &finder->task, match,
                      fmin(end, grid_end(&finder->feed.grid)));
    finder->acquired_symbols = symbols;
    finder->state = ACQUIRING;
    return true;
}

static void start_following(struct sample_finder *finder, int attempt)
{
    const struct acquisition *acquisition = &finder->acquisition;
    const int rival = attempt >= 2 && attempt < 2 + RIVALS ? attempt - 1 : 0;
    const struct hypothesis *hypothesis =
        acquisition->round.ranking[rival < acquisition->round.count ? rival : 0];
    hypothesis_follow(hypothesis, hypothesis->first_slot, &finder->follower);
    finder->shift = attempt < 2 + RIVALS ? 0 : attempt == 2 + RIVALS ? 1 : -1;
    finder->onset_slots = model_outline(&hypothesis->learner.fit.model).onset_slots;
    finder->base.start_s =
        spans_time_s(&finder->feed.spans, hypothesis->clock.start + finder->onset_slots);
    finder->base.reading.count = 0;
    finder->sync_errors = 0;
    finder->state = FOLLOWING;
}

static void take_slot(struct sample_finder *finder, const struct decided_slot *slot)
{
    struct frame_reading *reading = &finder->base.reading;
    if (slot->slot >= 0 && slot->slot < SYNC_SYMBOLS)
        finder->sync_errors += slot->one != slot->sent;
    if (slot->slot < SYNC_SYMBOLS + finder->shift)
        return;
    packed_put(reading->symbols, reading->count, slot->one);
    reading->doubts[reading->count++] = (float)error_chance(slot->margin);
    finder->read_position = slot->position;
    finder->read_period = slot->period;
    finder->read_slots = SYNC_SYMBOLS + reading->count - 1;
}

static enum finder_result follow(struct sample_finder *finder, size_t symbols)
{
    struct follower *follower = &finder->follower;
    struct sample_feed *feed = &finder->feed;
    for (int slots = 0; slots < STEP_SLOTS && finder->base.reading.count < symbols; slots++) {
        /* The frame's last symbols are decided on its guard, without waiting for more. */
        const double left = (double)((int64_t)(SYNC_SYMBOLS + symbols) - follower->next);
        const double ahead = fmin(DECISION_LAG + 2, left + finder->onset_slots + GUARD_SYMBOLS - 1);
        struct decided_slot slot;
        if (!reaches(feed, follower_position(follower) + ahead))
            return FINDER_NEEDS_INPUT;
        follower_step(follower, grid_end(&feed->grid), true, &slot);
        take_slot(finder, &slot);
    }
    if (finder->base.reading.count < symbols)
        return FINDER_WORKING;
    finder->base.sync_fit = finder->sync_errors <= 2    ? SYNC_PLAIN
                            : finder->sync_errors <= 4  ? SYNC_LIKELY
                            : finder->sync_errors <= 10 ? SYNC_POSSIBLE
                                                        : SYNC_ABSENT;
    finder->state = IDLE;
    return FINDER_DONE;
}

static enum finder_result read_symbols(struct frame_finder *base, size_t symbols, int attempt,
                                       struct fault *fault)
{
    struct sample_finder *finder = own(base);
    (void)fault;
    if (attempt >= ATTEMPTS)
        return FINDER_EXHAUSTED;
    if (finder->state == IDLE) {
        /* The first attempt makes do with what the frame's start has taught. */
        const bool learns_more = attempt == 1 && finder->acquired_symbols != symbols;
        if (finder->acquired_symbols > 0 && !learns_more)
            start_following(finder, attempt);
        else if (!start_acquisition(finder, symbols))
            return FINDER_NEEDS_INPUT;
    }
    if (finder->state == FOLLOWING)
        return follow(finder, symbols);
    if (!acquisition_step(&finder->acquisition))
        start_following(finder, attempt);
    return FINDER_WORKING;
}

static void skip(struct frame_finder *base, size_t slots)
{
    struct sample_finder *finder = own(base);
    /* Over a whole frame only the tracked clock is good enough. */
    const double position =
        slots > SYNC_SYMBOLS
            ? finder->read_position +
                  ((double)slots - (double)finder->read_slots) * finder->read_period
            : finder->best.position + (double)slots;
    finder->next_bin = (int64_t)fmax((double)finder->next_bin, position * BINS_PER_SLOT);
}

static void destroy(struct frame_finder *finder)
{
    grid_release(&own(finder)->feed.grid);
    free(own(finder));
}

struct frame_finder *sample_finder_create(const struct frame_codec *codec,
                                          const struct rig_profile *profile, struct fault *fault)
{
    static const struct finder_methods methods = {put, end, sight, read_symbols, skip, destroy};
    struct sample_finder *finder = allocate(1, sizeof *finder, fault);
    if (!finder)
        return NULL;
    finder->base.methods = &methods;
    if (profile)
        finder->profile = *profile;
    finder->task = (struct pilot_task){&finder->feed, &finder->sync,
                                       profile ? &finder->profile : NULL, 0, codec->code.order};
    if (pilot_init(&finder->sync, SYNC_WORD, SYNC_SYMBOLS, false, fault) &&
        sample_feed_init(&finder->feed, codec->parameters.slot_s, history_slots(&codec->parameters),
                         fault))
        return &finder->base;
    destroy(&finder->base);
    return NULL;
}
