#include "daemon/link/count_finder.h"

#include "common/memory.h"
#include "daemon/codec/families.h"
#include "daemon/link/count_reading.h"
#include "daemon/link/count_weigher.h"
#include "daemon/link/sync_template.h"
#include "daemon/link/turbo_frame.h"

#include <stdlib.h>

enum {
    PEAK_SLOTS = 4, /* a match counts only if no better one follows this soon */
    STEP_SLOTS = 4096,
    SHAPES = 5,
    SHAPE_TAPS = 16,
};

/* Squared correlations with the sync word. */
#define FAINT_QUALITY 0.15
#define POSSIBLE_QUALITY 0.35
#define LIKELY_QUALITY 0.6
#define PLAIN_QUALITY 0.8

/* Each learns the channel, with the frame starting `offset` slots from the sync match. */
static const struct {
    int offset;
    bool afresh; /* and not from the attempt before */
} LEARNING_ATTEMPTS[] = {{0, true},   {0, false}, {0, false}, {-1, true},
                         {-1, false}, {1, true},  {1, false}};

/* One pass of the sync word along the counts. */
struct lookout {
    int64_t next;
    struct sync_match {
        int64_t slot;
        double quality; /* 0 without a match */
    } best;
};

struct count_finder {
    struct frame_finder base;
    struct count_reader reader;
    const struct channel_estimate *channel;
    struct count_weigher *weigher; /* NULL if turbo frames are not looked for */
    bool ended;
    struct sync_template templates[SHAPES];
    int template_count, longest_delay;

    struct lookout search, find_inner_sync;
    struct sync_match latest, outer; /* the latter was searched inside */
    double counts[];
};

static struct count_finder *own(struct frame_finder *finder)
{
    return CONTAINER_OF(finder, struct count_finder, base);
}

static size_t ring_capacity(const struct frame_shape *shape, size_t taps)
{
    size_t capacity = 1;
    while (capacity <
           larger(longest_frame(shape), LONGEST_TURBO_FRAME) + taps + EARLIER_SLOTS + STEP_SLOTS)
        capacity *= 2;
    return capacity;
}

size_t count_finder_bytes(const struct frame_shape *shape, size_t taps)
{
    return sizeof(struct count_finder) + count_weigher_bytes() +
           3 * ring_capacity(shape, taps) * sizeof(double);
}

static bool put(struct frame_finder *finder, double time_s, double value, struct fault *fault)
{
    (void)time_s, (void)fault;
    count_ring_put(&own(finder)->reader.ring, fabs(value) < 1e15 ? value : NAN);
    return true;
}

static void end(struct frame_finder *finder)
{
    own(finder)->ended = true;
}

static void turn_to(struct count_finder *finder, struct sync_match sync_match)
{
    finder->outer = finder->latest;
    finder->latest = sync_match;
    finder->base.sync_fit = sync_match.quality >= PLAIN_QUALITY     ? SYNC_PLAIN
                            : sync_match.quality >= LIKELY_QUALITY  ? SYNC_LIKELY
                            : sync_match.quality > POSSIBLE_QUALITY ? SYNC_POSSIBLE
                                                                    : SYNC_FAINT;
    finder->base.start_s = (double)sync_match.slot * finder->base.slot_s;
}

/* For a match of this quality, up to the slot `last`. */
static enum finder_result look(struct count_finder *finder, struct lookout *lookout,
                               double least_quality, int64_t last)
{
    const struct count_ring *ring = &finder->reader.ring;
    for (int places = 0; places < STEP_SLOTS; places++, lookout->next++) {
        const bool at_end = lookout->next > last ||
                            lookout->next + finder->longest_delay + SYNC_SYMBOLS > ring->slots;
        if (at_end && lookout->next <= last && !finder->ended)
            return FINDER_NEEDS_INPUT;
        if (lookout->best.quality > 0 &&
            (at_end || lookout->next > lookout->best.slot + PEAK_SLOTS)) {
            turn_to(finder, lookout->best);
            lookout->best.quality = 0;
            return FINDER_DONE;
        }
        if (at_end)
            return FINDER_EXHAUSTED;
        for (int shape = 0; shape < finder->template_count; shape++) {
            const double quality =
                sync_template_quality(&finder->templates[shape], ring, lookout->next);
            if (quality > fmax(lookout->best.quality, least_quality))
                lookout->best = (struct sync_match){lookout->next, quality};
        }
    }
    return FINDER_WORKING;
}

static enum finder_result find_sync(struct frame_finder *finder)
{
    return look(own(finder), &own(finder)->search,
                own(finder)->weigher ? FAINT_QUALITY : POSSIBLE_QUALITY, INT64_MAX);
}

static enum finder_result find_inner_sync(struct frame_finder *base, size_t slots)
{
    struct count_finder *finder = own(base);
    finder->find_inner_sync.next =
        (int64_t)larger(finder->find_inner_sync.next, finder->latest.slot + SYNC_SYMBOLS);
    return look(finder, &finder->find_inner_sync, LIKELY_QUALITY,
                finder->latest.slot + (int64_t)slots);
}

static void go_back(struct frame_finder *finder)
{
    turn_to(own(finder), own(finder)->outer);
}

static enum finder_result read_symbols(struct frame_finder *base, size_t symbols, int attempt,
                                       struct fault *fault)
{
    struct count_finder *finder = own(base);
    const int learning = (attempt < 0 ? 0 : attempt) - (finder->channel != NULL);
    if (learning >= (int)COUNT_OF(LEARNING_ATTEMPTS))
        return FINDER_EXHAUSTED;
    const int64_t start =
        finder->latest.slot + (learning < 0 ? 0 : LEARNING_ATTEMPTS[learning].offset);
    const size_t tail = GUARD_SYMBOLS + (learning < 0 ? finder->longest_delay : 0);
    if (start + (int64_t)(SYNC_SYMBOLS + symbols + tail) > finder->reader.ring.slots &&
        !finder->ended)
        return FINDER_NEEDS_INPUT;
    base->start_s = (double)finder->latest.slot * base->slot_s;
    const struct count_stretch stretch = {start, symbols, tail};
    const struct code code = finder->reader.code;
    if (attempt == ATTEMPT_WITHOUT_CODE)
        finder->reader.code = bare_symbols();
    const bool read =
        learning < 0
            ? read_through_channel(&finder->reader, stretch, finder->channel, fault)
            : read_and_learn(&finder->reader, stretch, LEARNING_ATTEMPTS[learning].afresh, fault);
    finder->reader.code = code;
    return read ? FINDER_DONE : FINDER_FAILED;
}

static enum finder_result weigh(struct frame_finder *base, const struct weighing *weighing,
                                struct fault *fault)
{
    struct count_finder *finder = own(base);
    return weigh_counts_at(finder->weigher, finder->latest.slot, finder->ended, weighing, fault);
}

static void skip(struct frame_finder *base, size_t slots)
{
    struct count_finder *finder = own(base);
    finder->search.next = (int64_t)larger(finder->search.next, finder->latest.slot + slots);
}

static void destroy(struct frame_finder *finder)
{
    count_weigher_destroy(own(finder)->weigher);
    free(own(finder));
}

/* For an unknown channel: pulses from a single slot to one that rises for three. */
static void make_usual_templates(struct count_finder *finder)
{
    static const struct {
        double rise, decay;
    } shapes[SHAPES] = {{0, 0}, {0, 0.5}, {0, 0.8}, {1, 0.5}, {2, 0.5}};
    for (int shape = 0; shape < SHAPES; shape++) {
        float pulse[SHAPE_TAPS];
        for (int tap = 0; tap < SHAPE_TAPS; tap++)
            pulse[tap] = (float)(pow(tap + 1, shapes[shape].rise) * pow(shapes[shape].decay, tap));
        finder->templates[finder->template_count++] = sync_template_make(pulse, SHAPE_TAPS);
    }
}

struct frame_finder *count_finder_create(const struct frame_codec *codec,
                                         const struct receiver_spec *receiver,
                                         const struct channel_estimate *channel,
                                         const struct kernels *kernels, double slot_s,
                                         bool finds_turbo, struct fault *fault)
{
    static const struct finder_methods methods = {
        put, end, find_sync, find_inner_sync, go_back, read_symbols, weigh, skip, destroy};
    const size_t capacity = ring_capacity(&codec->shape, channel ? channel->taps : 0);
    struct count_finder *finder = allocate(1, sizeof *finder + capacity * sizeof(double), fault);
    if (!finder ||
        (finds_turbo && !(finder->weigher = count_weigher_create(
                              &finder->base, &finder->reader.ring, channel, kernels, fault)))) {
        free(finder);
        return NULL;
    }
    finder->base.methods = &methods;
    finder->channel = channel;
    finder->base.slot_s = slot_s;
    count_reader_init(&finder->reader, codec, receiver, kernels,
                      (struct count_ring){finder->counts, (int64_t)capacity, 0},
                      &finder->base.reading);
    if (channel)
        finder->templates[finder->template_count++] =
            sync_template_make(channel->pulse, channel->taps);
    else
        make_usual_templates(finder);
    finder->longest_delay = finder->templates[0].delay;
    return &finder->base;
}
