#include "daemon/link/count_weigher.h"

#include "common/memory.h"
#include "daemon/link/count_reading.h"
#include "daemon/link/sync_template.h"
#include "daemon/link/turbo_frame.h"
#include "daemon/link/usual_pulse.h"
#include "daemon/receiver/count_evidence.h"
#include "daemon/receiver/pulse.h"

_Static_assert(LONGEST_TURBO_FRAME + LATEST_WINDOW + 8 * LANES <= MOST_EVIDENCE_SLOTS,
               "the evidence must hold a frame, and what the kernels write past it");

enum origin { KNOWN_PULSE, USUAL_PULSE, LEARNED_PULSE };

static const struct header_attempt {
    enum origin origin;
    int offset; /* of the frame's start from the sync match */
} ATTEMPTS[] = {{KNOWN_PULSE, 0},   {KNOWN_PULSE, -1}, {KNOWN_PULSE, 1}, {USUAL_PULSE, 0},
                {LEARNED_PULSE, 0}, {USUAL_PULSE, -1}, {USUAL_PULSE, 1}, {LEARNED_PULSE, -1}};
enum { KNOWN_ATTEMPTS = 3 };

/* Twice the free terms of each fit. */
static const float FITTED_NATS[] = {[USUAL_PULSE] = 8, [LEARNED_PULSE] = 16};

/* The quick stage reads most frames. The last is for a stated channel that is wrong. */
enum { QUICK_STAGE, THOROUGH_STAGE, DOUBTING_STAGE };

enum { LEARNING_ROUNDS = 4 };

struct count_weigher {
    struct frame_finder *finder;
    const struct count_ring *ring;
    const struct channel_estimate *known;
    const struct kernels *kernels;
    size_t window;                   /* of the known pulse */
    struct channel_estimate learned; /* in use if it has a pulse */
    struct count_evidence counts;
};

size_t count_weigher_bytes(void)
{
    return sizeof(struct count_weigher);
}

struct count_weigher *count_weigher_create(struct frame_finder *finder,
                                           const struct count_ring *ring,
                                           const struct channel_estimate *known,
                                           const struct kernels *kernels, struct fault *fault)
{
    struct count_weigher *weigher = allocate(1, sizeof *weigher, fault);
    if (!weigher)
        return NULL;
    weigher->finder = finder;
    weigher->ring = ring;
    weigher->known = known;
    weigher->kernels = kernels;
    weigher->window = known ? plain_window(known, USUAL_MEMORY) : 0;
    return weigher;
}

static void forget_channel(struct count_weigher *weigher)
{
    channel_estimate_release(&weigher->learned);
    weigher->learned = (struct channel_estimate){0};
}

void count_weigher_destroy(struct count_weigher *weigher)
{
    if (weigher)
        forget_channel(weigher);
    free(weigher);
}

static const struct channel_estimate *channel_of(const struct count_weigher *weigher)
{
    return weigher->learned.pulse ? &weigher->learned : weigher->known;
}

static void take_counts(struct count_weigher *weigher, int64_t start, size_t slots)
{
    float tails[EARLIER_SLOTS] = {0};
    if (!weigher->learned.pulse)
        expect_earlier_tails(weigher->ring, start, weigher->known, tails);
    for (size_t slot = 0; slot < slots + LATEST_WINDOW; slot++)
        weigher->counts.counts[slot] = (float)(count_at(weigher->ring, start + (int64_t)slot) -
                                               (slot < EARLIER_SLOTS ? tails[slot] : 0));
}

/* Keeps the channel that it had if there is too little to learn from. */
static bool learn(struct count_weigher *weigher, enum origin origin, int64_t start,
                  const float *ones, size_t slots, struct fault *fault)
{
    struct channel_estimate channel;
    struct fault own;
    if (!(origin == USUAL_PULSE
              ? fit_usual_pulse(weigher->ring, start, ones, &channel, &own)
              : learn_channel(weigher->ring, start, ones, slots, glitch_level(weigher->ring, start),
                              &channel, &own)))
        return own.code == FAULT_INVALID || (*fault = own, false);
    forget_channel(weigher);
    weigher->learned = channel;
    return true;
}

static bool learns_anew(const struct weighing *weighing, enum origin origin)
{
    if (origin == KNOWN_PULSE && weighing->stage < DOUBTING_STAGE)
        return false;
    return weighing->stage == QUICK_STAGE && weighing->round < 2 * LEARNING_ROUNDS
               ? weighing->round > 1
               : weighing->round % LEARNING_ROUNDS == 0;
}

/* A sync word raises the counts far above a quiet line's, or those of a light frame's body. */
static bool has_sync_level(const struct count_weigher *weigher, int64_t start)
{
    const struct channel_estimate *channel = weigher->known;
    const size_t window = weigher->window;
    double seen = 0, expected = 0, arrived = 0;
    for (size_t tap = 0; tap < window + SYNC_SYMBOLS; tap++) {
        const double count = count_at(weigher->ring, start + (int64_t)tap);
        arrived += tap < channel->taps ? channel->pulse[tap] / 2 : 0;
        seen += tap < window || isnan(count) ? 0 : count - channel->background;
        expected += tap < window || isnan(count) ? 0 : arrived;
    }
    return seen > 0.7 * expected;
}

enum finder_result weigh_counts_at(struct count_weigher *weigher, int64_t slot, bool ended,
                                   const struct weighing *weighing, struct fault *fault)
{
    struct frame_finder *finder = weigher->finder;
    const bool is_faint = weigher->known && finder->sync_fit == SYNC_FAINT;
    const size_t index = (size_t)weighing->attempt + (weigher->known ? 0 : KNOWN_ATTEMPTS);
    if (index >= (is_faint ? KNOWN_ATTEMPTS : COUNT_OF(ATTEMPTS)) || weighing->retry > 0)
        return FINDER_EXHAUSTED;
    const struct header_attempt attempt = ATTEMPTS[index];
    const int64_t start = slot + attempt.offset;
    if (weighing->stage > (attempt.origin == KNOWN_PULSE ? DOUBTING_STAGE : THOROUGH_STAGE) ||
        (is_faint && !has_sync_level(weigher, slot)))
        return FINDER_EXHAUSTED;

    if (start + (int64_t)(weighing->slots + weigher->window) > weigher->ring->slots && !ended)
        return FINDER_NEEDS_INPUT;

    const bool is_new = weighing->stage == 0 && weighing->round == 0;
    if (is_new) {
        forget_channel(weigher);
        if (attempt.origin != KNOWN_PULSE &&
            !learn(weigher, attempt.origin, start, weighing->ones,
                   weighing->is_header ? SYNC_SYMBOLS : BODY_START, fault))
            return FINDER_FAILED;
        if (attempt.origin != KNOWN_PULSE && !weigher->learned.pulse)
            return FINDER_EXHAUSTED;
    }
    const bool learns = learns_anew(weighing, attempt.origin);
    if (learns && !learn(weigher, LEARNED_PULSE, start, weighing->ones, weighing->slots, fault))
        return FINDER_FAILED;
    if (is_new || learns)
        take_counts(weigher, start, weighing->slots);
    finder->start_s = (double)start * finder->slot_s;
    finder->fitted_nats = FITTED_NATS[attempt.origin];
    finder->evidence =
        (struct evidence){.slots = weighing->slots,
                          .memory = weighing->stage == QUICK_STAGE ? USUAL_MEMORY : MOST_MEMORY,
                          .kernels = weigher->kernels};
    weigh_count_evidence(&weigher->counts, channel_of(weigher), weighing->ones, &finder->evidence);
    return FINDER_DONE;
}
