#include "daemon/link/count_reading.h"

#include "common/memory.h"
#include "common/packed_bits.h"
#include "daemon/codec/families.h"
#include "daemon/codec/packing.h"
#include "daemon/link/sync_template.h"
#include "daemon/receiver/kinds.h"
#include "daemon/receiver/pulse_learner.h"

#include <stdlib.h>
#include <string.h>

enum { CHUNK_SLOTS = 512, MOST_LEARNED_TAPS = 256, SLOTS_A_TAP = 6, GROUP_SLOTS = 8 };

void count_reader_init(struct count_reader *reader, const struct frame_codec *codec,
                       const struct receiver_spec *receiver, const struct kernels *kernels,
                       struct count_ring ring, struct frame_reading *reading)
{
    *reader = (struct count_reader){ring, reading, *receiver, codec->code, kernels};
    if (codec->code.order == 0 && !codec->code.book)
        reader->code = bare_symbols();
}

void expect_earlier_tails(const struct count_ring *ring, int64_t start,
                          const struct channel_estimate *channel, float tails[EARLIER_SLOTS])
{
    float levels[2 * EARLIER_SLOTS] = {0}, spread[EARLIER_SLOTS] = {0};
    const size_t peak = peak_tap(channel, SIZE_MAX);
    const size_t group = larger(GROUP_SLOTS, smaller(GROUP_SLOTS + 4 * peak, EARLIER_SLOTS / 4));
    const size_t reach = smaller(channel->taps + group, EARLIER_SLOTS);
    double within = 0;
    for (size_t slot = 0; slot < reach; slot++) {
        for (size_t back = 0; back < group && back <= slot; back++)
            spread[slot] += slot - back < channel->taps ? channel->pulse[slot - back] : 0;
        within += slot < group ? spread[slot] : 0;
    }
    const size_t groups = smaller(2 * reach, EARLIER_SLOTS) / group;
    for (size_t first = EARLIER_SLOTS - groups * group; within > 0 && first < EARLIER_SLOTS;
         first += group) {
        double excess = 0;
        for (size_t slot = first; slot < first + group; slot++) {
            const double count = count_at(ring, start - EARLIER_SLOTS + (int64_t)slot);
            excess += isnan(count) ? 0 : count - channel->background - levels[slot];
        }
        const float density = (float)fmin(fmax(excess / within, 0), 1);
        for (size_t slot = 0; slot < reach; slot++)
            levels[first + slot] += density * spread[slot];
    }
    memcpy(tails, levels + EARLIER_SLOTS, EARLIER_SLOTS * sizeof *tails);
}

static void take_blocks(struct count_reader *reader, size_t symbols, struct decisions decisions,
                        size_t blocks)
{
    struct frame_reading *reading = reader->reading;
    const struct code *code = &reader->code;
    for (size_t block = 0; block < blocks; block++) {
        for (size_t slot = 0; slot < code->n && reading->count < symbols; slot++) {
            packed_put(reading->symbols, reading->count,
                       bit_at(decisions.words + block * code->word_limbs, slot));
            reading->error_chances[reading->count++] =
                (1 - decisions.confidences[block]) / (float)code->n;
        }
    }
}

static bool detect(struct count_reader *reader, struct count_stretch stretch,
                   const struct channel_estimate *channel, const float *tails, struct fault *fault)
{
    enum { ROOM = CHUNK_SLOTS + RECEIVER_DELAY + 2 };
    const struct receiver_setup setup = {
        .spec = reader->receiver, .code = &reader->code, .kernels = reader->kernels};
    struct receiver *receiver =
        receiver_create(&setup, &(struct tuning){.estimate = *channel}, fault);
    if (!receiver)
        return false;
    limb words[ROOM + 2 * WORD_LIMBS];
    float confidences[ROOM];
    const struct decisions decisions = {.words = words, .confidences = confidences};
    for (int slot = 0; slot < SYNC_SYMBOLS; slot++)
        receiver->methods->precede(receiver, packed_get(SYNC_WORD, slot), NAN);
    reader->reading->count = 0;
    for (size_t done = 0, some; done < stretch.symbols + stretch.tail; done += some) {
        double counts[CHUNK_SLOTS];
        some = smaller(CHUNK_SLOTS, stretch.symbols + stretch.tail - done);
        for (size_t at = 0, slot = SYNC_SYMBOLS + done; at < some; at++, slot++) {
            const float tail = tails && slot < EARLIER_SLOTS ? tails[slot] : 0;
            const double count = count_at(&reader->ring, stretch.start + (int64_t)slot);
            /* A law's table holds only whole counts, and none below 0 but through noise. */
            counts[at] = channel->law && !isnan(count) ? fmax(count - roundf(tail), fmin(count, 0))
                                                       : count - tail;
        }
        take_blocks(reader, stretch.symbols, decisions,
                    receiver->methods->push(receiver, counts, some, decisions));
    }
    take_blocks(reader, stretch.symbols, decisions, receiver->methods->flush(receiver, decisions));
    receiver_destroy(receiver);
    return true;
}

bool read_through_channel(struct count_reader *reader, struct count_stretch stretch,
                          const struct channel_estimate *channel, struct fault *fault)
{
    float tails[EARLIER_SLOTS];
    expect_earlier_tails(&reader->ring, stretch.start, channel, tails);
    return detect(reader, stretch, channel, tails, fault);
}

bool learn_channel(const struct count_ring *ring, int64_t start, const float *ones, size_t slots,
                   double later_ceiling, struct channel_estimate *channel, struct fault *fault)
{
    struct pulse_learner *learner = pulse_learner_create(
        smaller(slots / SLOTS_A_TAP, MOST_LEARNED_TAPS), (struct modulation){0}, fault);
    const double ceiling = sync_ceiling(ring, start);
    bool learned = learner;
    for (size_t done = 0, some; learned && done < slots; done += some) {
        limb run[CHUNK_SLOTS / LIMB_BITS] = {0};
        double counts[CHUNK_SLOTS];
        some = smaller(CHUNK_SLOTS, slots - done);
        for (size_t at = 0, slot = done; at < some; at++, slot++) {
            counts[at] = count_at(ring, start + (int64_t)slot);
            counts[at] =
                counts[at] > (slot < SYNC_SYMBOLS ? ceiling : later_ceiling) ? NAN : counts[at];
            if (ones[slot] > 0.5F)
                set_bit(run, at);
        }
        learned = pulse_learner_add(learner, run, counts, some, fault);
    }
    learned = learned && pulse_learner_fit(learner, METRIC_APPROXIMATE, 0, channel, fault);
    pulse_learner_destroy(learner);
    return learned;
}

/* From the sync word and the first `symbols` of the reading, which is too little for a law. */
static bool learn(const struct count_reader *reader, int64_t start, size_t symbols,
                  struct channel_estimate *channel, struct fault *fault)
{
    float *ones = allocate(SYNC_SYMBOLS + symbols, sizeof *ones, fault);
    for (size_t slot = 0; ones && slot < SYNC_SYMBOLS + symbols; slot++)
        ones[slot] = slot < SYNC_SYMBOLS
                         ? packed_get(SYNC_WORD, slot)
                         : packed_get(reader->reading->symbols, slot - SYNC_SYMBOLS);
    const bool learned = ones && learn_channel(&reader->ring, start, ones, SYNC_SYMBOLS + symbols,
                                               INFINITY, channel, fault);
    free(ones);
    return learned;
}

bool read_and_learn(struct count_reader *reader, struct count_stretch stretch, bool afresh,
                    struct fault *fault)
{
    struct frame_reading *reading = reader->reading;
    const size_t wanted = stretch.symbols, n = reader->code.n;
    size_t known = afresh ? 0 : smaller(reading->count, wanted);
    do {
        struct channel_estimate channel;
        if (!learn(reader, stretch.start, known, &channel, fault)) {
            /* Too many gaps to learn from. That is a frame without a symbol to trust. */
            memset(reading->symbols, 0, packed_bytes(wanted));
            for (reading->count = 0; reading->count < wanted; reading->count++)
                reading->error_chances[reading->count] = 0.5F;
            return fault->code == FAULT_INVALID;
        }
        stretch.symbols = known = smaller(divide_up(2 * known + SYNC_SYMBOLS, n) * n, wanted);
        const bool read = detect(reader, stretch, &channel, NULL, fault);
        channel_estimate_release(&channel);
        if (!read)
            return false;
    } while (known < wanted);
    return true;
}
