#include "daemon/trace/packet.h"

#include "common/memory.h"
#include "common/packed_bits.h"
#include "daemon/trace/acquisition.h"
#include "daemon/trace/learned_profile.h"
#include "daemon/trace/monitor.h"
#include "daemon/trace/preview.h"
#include "daemon/trace/search.h"

#include <stdlib.h>

enum {
    PLACE_BINS = 2,
    PEAK_SLOTS = 4, /* a match counts only if no better one follows this soon */
    STEP_SLOTS = 512,
    /* After the best hypothesis come its rivals, and then itself a slot earlier and later. */
    RIVALS = 5,
    ATTEMPTS = 2 + RIVALS + 2,
};

/* One pass of the word along the signal. */
struct lookout {
    int64_t next_bin;
    struct match best;
    bool has_best;
};

struct packet_reader {
    int word_symbols, guard_symbols;
    unsigned min_zeros;
    struct sample_feed feed;
    struct pilot_window word;
    struct rig_profile profile;
    struct pilot_task task;

    struct lookout search, find_inner_sync;
    struct match best, outer; /* the latest sync match, and the one that was searched inside */

    size_t acquired_symbols; /* what the acquisition has seen; 0 for a new sync match */
    enum { IDLE, ACQUIRING, FOLLOWING } state;
    struct acquisition acquisition;
    struct follower follower;
    int shift;
    double onset_slots;
    double read_position, read_period; /* of the last slot that was read */
    size_t read_slots;
    double read_start;
    struct first_impression first;
    struct preview preview;
    struct symbol_priors priors;
    double prior_ratios[];
};

static size_t history_slots(size_t most_symbols)
{
    return most_symbols + most_symbols / 8 + 2 * FIRST_STRETCH_SLOTS;
}

size_t packet_reader_bytes(size_t most_symbols)
{
    return sizeof(struct packet_reader) + most_symbols * sizeof(double) +
           grid_memory_bytes(history_slots(most_symbols));
}

struct packet_reader *packet_reader_create(const struct packet_spec *spec, struct fault *fault)
{
    struct packet_reader *reader =
        allocate(1, sizeof *reader + spec->most_symbols * sizeof(double), fault);
    if (!reader)
        return NULL;
    reader->word_symbols = (int)spec->word_symbols;
    reader->min_zeros = spec->min_zeros;
    reader->guard_symbols = (int)spec->guard_symbols;
    if (spec->profile)
        reader->profile = *spec->profile;
    reader->task = (struct pilot_task){
        &reader->feed,   &reader->word,  spec->profile ? &reader->profile : NULL, 0,
        spec->min_zeros, &reader->priors};
    if (pilot_init(&reader->word, spec->word, spec->word_symbols, false, fault) &&
        sample_feed_init(&reader->feed, spec->slot_s, history_slots(spec->most_symbols), fault))
        return reader;
    packet_reader_destroy(reader);
    return NULL;
}

void packet_reader_destroy(struct packet_reader *reader)
{
    if (reader)
        grid_release(&reader->feed.grid);
    free(reader);
}

bool packet_put(struct packet_reader *reader, double time_s, double value, struct fault *fault)
{
    return sample_feed_put(&reader->feed, time_s, value, fault);
}

void packet_end(struct packet_reader *reader)
{
    reader->feed.ended = true;
}

/* Whether the grid reaches the position, or has all that there will be. */
static bool reaches(struct sample_feed *feed, double position)
{
    while (grid_end(&feed->grid) < position && sample_feed_advance(feed))
        ;
    return grid_end(&feed->grid) >= position || feed->drained;
}

/* For a match with this much evidence, up to the position `last`. */
static enum packet_result look(struct packet_reader *reader, struct lookout *lookout,
                               double least_nats, double last)
{
    for (int places = 0; places < STEP_SLOTS; places++, lookout->next_bin += PLACE_BINS) {
        const double position = (double)lookout->next_bin / BINS_PER_SLOT;
        if (position <= last &&
            !reaches(&reader->feed, position + reader->word_symbols * (1 + MAX_CLOCK_ERROR) + 1))
            return PACKET_NEEDS_INPUT;
        const bool at_end =
            position > last || position + reader->word_symbols > grid_end(&reader->feed.grid);
        if (lookout->has_best && (at_end || position > lookout->best.position + PEAK_SLOTS)) {
            lookout->has_best = false;
            reader->outer = reader->best;
            reader->best = lookout->best;
            reader->acquired_symbols = reader->read_slots = 0;
            return PACKET_DONE;
        }
        if (at_end)
            return PACKET_EXHAUSTED;
        struct match match;
        if (search_place(&reader->feed.grid, &reader->word, lookout->next_bin, &match) &&
            match.evidence > (lookout->has_best ? lookout->best.evidence : least_nats)) {
            lookout->best = match;
            lookout->has_best = true;
        }
    }
    return PACKET_WORKING;
}

enum packet_result packet_find_sync(struct packet_reader *reader)
{
    return look(reader, &reader->search, SYNC_MATCH_NATS, INFINITY);
}

enum packet_result packet_find_inner_sync(struct packet_reader *reader, size_t slots)
{
    const double first = (reader->best.position + reader->word_symbols) * BINS_PER_SLOT;
    reader->find_inner_sync.next_bin =
        (int64_t)fmax((double)reader->find_inner_sync.next_bin, first);
    return look(reader, &reader->find_inner_sync, PLAIN_SYNC_MATCH_NATS,
                reader->best.position + (double)slots * (1 - MAX_CLOCK_ERROR));
}

void packet_go_back(struct packet_reader *reader)
{
    reader->best = reader->outer;
    reader->acquired_symbols = reader->read_slots = 0;
}

static bool start_acquisition(struct packet_reader *reader, size_t symbols)
{
    const struct match *match = &reader->best;
    const double end =
        match->position +
        fmin((double)(reader->word_symbols + symbols) * match->period, FIRST_STRETCH_SLOTS);
    if (!reaches(&reader->feed, end + reader->guard_symbols))
        return false;
    reader->task.symbols = (double)(reader->word_symbols + symbols);
    acquisition_start(&reader->acquisition, &reader->task, match,
                      fmin(end, grid_end(&reader->feed.grid)));
    reader->acquired_symbols = symbols;
    reader->state = ACQUIRING;
    return true;
}

static void start_following(struct packet_reader *reader, int attempt,
                            struct packet_reading *reading)
{
    const struct acquisition *acquisition = &reader->acquisition;
    const int rival = attempt >= 2 && attempt < 2 + RIVALS ? attempt - 1 : 0;
    const struct hypothesis *hypothesis =
        acquisition->round.ranking[rival < acquisition->round.count ? rival : 0];
    hypothesis_follow(hypothesis, hypothesis->first_slot, &reader->follower);
    reader->shift = attempt < 2 + RIVALS ? 0 : attempt == 2 + RIVALS ? 1 : -1;
    reader->onset_slots = model_outline(&hypothesis->learner.fit.model).onset_slots;
    reading->start_s =
        spans_time_s(&reader->feed.spans, hypothesis->clock.start + reader->onset_slots);
    reader->first = first_impression_of(hypothesis);
    reader->read_start = hypothesis->clock.start;
    reading->count = 0;
    reading->word_errors = 0;
    reader->state = FOLLOWING;
}

static void take_slot(struct packet_reader *reader, const struct decided_slot *slot,
                      struct packet_reading *reading)
{
    if (slot->slot >= 0)
        first_impression_add(&reader->first, slot);
    if (slot->slot >= 0 && slot->slot < reader->word_symbols)
        reading->word_errors += slot->one != slot->sent;
    if (reading->costs && slot->slot >= 0)
        reading->costs[slot->slot] = follower_costs(&reader->follower, 0);
    if (slot->slot < reader->word_symbols + reader->shift)
        return;
    packed_put(reading->symbols, reading->count, slot->one);
    reading->error_chances[reading->count++] = (float)error_chance(slot->margin);
    reader->read_position = slot->position;
    reader->read_period = slot->period;
    reader->read_slots = reader->word_symbols + reading->count - 1;
}

static enum packet_result follow(struct packet_reader *reader, size_t symbols,
                                 struct packet_reading *reading)
{
    struct follower *follower = &reader->follower;
    struct sample_feed *feed = &reader->feed;
    for (int slots = 0; slots < STEP_SLOTS && reading->count < symbols; slots++) {
        /* The packet's last symbols are decided on its guard, without waiting for more. */
        const double left = (double)((int64_t)(reader->word_symbols + symbols) - follower->next);
        const double ahead =
            fmin(DECISION_LAG + 2, left + reader->onset_slots + reader->guard_symbols - 1);
        struct decided_slot slot;
        if (!reaches(feed, follower_position(follower) + ahead))
            return PACKET_NEEDS_INPUT;
        follower_step(follower, grid_end(&feed->grid), true, &slot);
        take_slot(reader, &slot, reading);
    }
    if (reading->count < symbols)
        return PACKET_WORKING;
    reader->state = IDLE;
    return PACKET_DONE;
}

static void take_priors(struct packet_reader *reader, const float *ones, size_t symbols)
{
    reader->priors = (struct symbol_priors){reader->prior_ratios, ones ? symbols : 0};
    for (size_t at = 0; at < reader->priors.count; at++) {
        const double chance = clamp(ones[reader->word_symbols + at], 1e-6, 1 - 1e-6);
        reader->prior_ratios[at] =
            clamp(log(chance / (1 - chance)), -SUREST_FED_BACK_NATS, SUREST_FED_BACK_NATS);
    }
}

enum packet_result packet_read(struct packet_reader *reader, size_t symbols, int attempt,
                               struct packet_reading *reading)
{
    /* Costs are not read with a shift. */
    if (attempt >= (reading->costs ? 2 + RIVALS : ATTEMPTS))
        return PACKET_EXHAUSTED;
    if (reader->state == IDLE) {
        const unsigned min_zeros = attempt < 0 || reading->costs ? 0 : reader->min_zeros;
        take_priors(reader, reading->ones, symbols);
        if (min_zeros != reader->task.min_zeros)
            reader->acquired_symbols = 0;
        reader->task.min_zeros = min_zeros;
        /* The first attempt makes do with what the packet's start has taught. */
        const bool learns_more = attempt == 1 && reader->acquired_symbols != symbols;
        if (reader->acquired_symbols > 0 && !learns_more)
            start_following(reader, attempt, reading);
        else if (!start_acquisition(reader, symbols))
            return PACKET_NEEDS_INPUT;
    }
    if (reader->state == FOLLOWING)
        return follow(reader, symbols, reading);
    if (!acquisition_step(&reader->acquisition))
        start_following(reader, attempt, reading);
    return PACKET_WORKING;
}

void packet_skip(struct packet_reader *reader, size_t slots)
{
    /* Over a whole packet only the tracked clock is good enough. */
    const double position =
        slots > (size_t)reader->word_symbols
            ? reader->read_position +
                  ((double)slots - (double)reader->read_slots) * reader->read_period
            : reader->best.position + (double)slots;
    reader->search.next_bin =
        (int64_t)fmax((double)reader->search.next_bin, position * BINS_PER_SLOT);
}

double packet_plain_sync_s(const struct packet_reader *reader)
{
    return reader->best.evidence > PLAIN_SYNC_MATCH_NATS
               ? spans_time_s(&reader->feed.spans, reader->best.position)
               : NAN;
}

struct rig_profile packet_profile(const struct packet_reader *reader)
{
    const double period =
        (reader->read_position - reader->read_start) / ((double)reader->read_slots + reader->shift);
    return learned_profile(&reader->follower, &reader->first, reader->feed.spans.slot_s * period);
}

void packet_preview(struct packet_reader *reader, size_t symbols)
{
    preview_start(&reader->preview, reader->acquisition.round.ranking[0], symbols);
}

bool packet_next_previewed(struct packet_reader *reader, struct packet_symbol *symbol)
{
    return preview_next(&reader->preview, &reader->feed, symbol);
}
