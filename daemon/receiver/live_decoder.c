#include "daemon/receiver/live_decoder.h"

#include "common/packed_bits.h"
#include "daemon/codec/packing.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { STEP_SLOTS = 1024, MOST_DECISIONS = STEP_SLOTS + RECEIVER_DELAY + LONGEST_SHIFT + 2 };

static enum step_result gather_pilot(struct live_decoder *decoder, struct count_offer *offer,
                                     struct fault *fault)
{
    size_t some = smaller(offer->count, decoder->pilot_slots - decoder->pilot_received);
    if (some > 0) {
        memcpy(decoder->pilot_counts + decoder->pilot_received, offer->counts,
               some * sizeof(double));
        decoder->pilot_received += some;
        offer->counts += some;
        offer->count -= some;
        return STEP_MORE;
    }
    if (!offer->last)
        return STEP_DONE;
    fault_set(fault, FAULT_INVALID, "the counts end within the pilot, after %zu of its %zu symbols",
              decoder->pilot_received, decoder->pilot_slots);
    return STEP_FAILED;
}

static enum step_result tune(struct live_decoder *decoder, struct fault *fault)
{
    struct pilot pilot = {decoder->pilot_symbols, decoder->pilot_counts, decoder->pilot_slots};
    if (!decoder->setup.spec.needs_training)
        return tuning_from_setup(&decoder->tuning, &decoder->setup, fault) ? STEP_DONE
                                                                           : STEP_FAILED;
    if (!decoder->training.trainer &&
        !pilot_training_start(&decoder->training, &decoder->setup, pilot, fault))
        return STEP_FAILED;
    return pilot_training_step(&decoder->training, &decoder->tuning, fault);
}

static bool tell_of_pilot(struct live_decoder *decoder)
{
    struct receiver *receiver = decoder->receiver;
    if (!decoder->pilot_leads || !receiver->methods->precede ||
        decoder->pilot_preceded == decoder->pilot_slots)
        return false;
    const size_t slot = decoder->pilot_preceded++;
    receiver->methods->precede(receiver, packed_get(decoder->pilot_symbols, slot),
                               decoder->pilot_counts[slot]);
    return true;
}

static size_t take_counts(struct live_decoder *decoder, struct count_offer *offer,
                          struct decisions decisions)
{
    const uint64_t first_tap = decoder->setup.physics.delay;
    const size_t some = smaller(offer->count, STEP_SLOTS), all = decoder->held_count + some;
    double counts[LONGEST_SHIFT + STEP_SLOTS];
    memcpy(counts, decoder->held, decoder->held_count * sizeof *counts);
    memcpy(counts + decoder->held_count, offer->counts, some * sizeof *counts);
    offer->counts += some;
    offer->count -= some;
    decoder->held_count = smaller(all, larger(decoder->stated_delay, first_tap) - first_tap);
    const size_t taken = all - decoder->held_count;
    memcpy(decoder->held, counts + taken, decoder->held_count * sizeof *counts);
    decoder->slots += taken;
    return decoder->receiver->methods->push(decoder->receiver, counts, taken, decisions);
}

static bool take_end(struct live_decoder *decoder, struct decisions decisions, size_t *blocks,
                     struct fault *fault)
{
    const struct code *code = decoder->setup.code;
    struct receiver *receiver = decoder->receiver;
    /* With a first tap after the stated delay, the counts end before the last symbols show. */
    for (; decoder->skipped > decoder->stated_delay; decoder->skipped--, decoder->slots++)
        decoder->held[decoder->held_count++] = NAN;
    if (decoder->slots % code->n != 0)
        return fail(fault, FAULT_INVALID,
                    "the counts end in a partial block: %" PRIu64 " of the n = %u that it needs%s",
                    decoder->slots % code->n, code->n,
                    decoder->skipped ? "; they must go on for the delay after the last symbol"
                                     : "");
    if (!receiver->methods->flush)
        return true;
    *blocks = receiver->methods->push(receiver, decoder->held, decoder->held_count, decisions);
    decisions.words += *blocks * code->word_limbs;
    decisions.confidences = decisions.confidences ? decisions.confidences + *blocks : NULL;
    *blocks += receiver->methods->flush(receiver, decisions);
    *blocks = smaller(*blocks, decoder->slots / code->n - decoder->blocks);
    return true;
}

static enum step_result decode_some(struct live_decoder *decoder, struct count_offer *offer,
                                    struct decoded_blocks *decoded, struct fault *fault)
{
    const struct code *code = decoder->setup.code;
    limb words[MOST_DECISIONS], messages[MOST_DECISIONS];
    const struct decisions decisions = {
        words, decoded->confidences ? decoded->confidences + decoded->blocks : NULL};
    const bool has_counts = offer->count > 0;
    size_t blocks = has_counts ? take_counts(decoder, offer, decisions) : 0;
    if (!has_counts && offer->last && !take_end(decoder, decisions, &blocks, fault))
        return STEP_FAILED;
    code_decode(code, words, blocks, messages,
                decoded->repairs ? decoded->repairs + decoded->blocks : NULL);
    pack_messages(code, messages, decoded->blocks, blocks, decoded->messages);
    decoded->blocks += blocks;
    decoder->blocks += blocks;
    return has_counts ? STEP_MORE : STEP_DONE;
}

enum step_result live_decoder_step(struct live_decoder *decoder, struct count_offer *offer,
                                   struct decoded_blocks *decoded, struct fault *fault)
{
    if (!decoder->has_first_tap)
        decoder->setup.physics.delay = receiver_first_tap(&decoder->setup);
    decoder->has_first_tap = true;
    if (decoder->skipped < decoder->setup.physics.delay && offer->count > 0) {
        const size_t some = smaller(offer->count, decoder->setup.physics.delay - decoder->skipped);
        decoder->skipped += some;
        offer->counts += some;
        offer->count -= some;
    }
    if (decoder->pilot_received < decoder->pilot_slots)
        return gather_pilot(decoder, offer, fault);
    if (decoder->receiver)
        return tell_of_pilot(decoder) ? STEP_MORE : decode_some(decoder, offer, decoded, fault);
    enum step_result result = tune(decoder, fault);
    if (result != STEP_DONE)
        return result;
    pilot_training_release(&decoder->training);
    decoder->receiver = receiver_create(&decoder->setup, &decoder->tuning, fault);
    return decoder->receiver ? STEP_MORE : STEP_FAILED;
}

/* From the symbol whose pulse peaks in that count to the one whose pulse starts there. */
struct block_span blocks_read_from(const struct live_decoder *decoder, uint64_t count_index)
{
    const uint64_t pilot = decoder->pilot_leads ? decoder->pilot_slots : 0,
                   n = decoder->setup.code->n, nearest = pilot + decoder->stated_delay;
    const uint64_t farthest =
        larger(nearest, pilot + decoder->setup.physics.delay +
                            peak_tap(&decoder->tuning.estimate, RECEIVER_DELAY - LONGEST_SHIFT));
    if (count_index < nearest)
        return (struct block_span){0, 0};
    return (struct block_span){(count_index - smaller(count_index, farthest)) / n,
                               (count_index - nearest) / n + 1};
}

void live_decoder_release(struct live_decoder *decoder)
{
    pilot_training_release(&decoder->training);
    tuning_release(&decoder->tuning);
    free(decoder->receiver);
    free(decoder->pilot_symbols);
    free(decoder->pilot_counts);
}
