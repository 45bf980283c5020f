#include "daemon/receiver/live_decoder.h"

#include "common/packed_bits.h"
#include "daemon/codec/packing.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    STEP_SLOTS = 1024,
    MOST_DECISIONS = 4 * (STEP_SLOTS + 2 * (RECEIVER_DELAY + LONGEST_SHIFT)) + 64
};

static enum step_result gather_pilot(struct live_decoder *decoder, struct count_offer *offer,
                                     struct fault *fault)
{
    size_t some = smaller(offer->count,
                          counts_of_slots(decoder, decoder->pilot_slots) - decoder->pilot_received);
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
              decoder->pilot_received, counts_of_slots(decoder, decoder->pilot_slots));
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
        decoder->pilot_preceded == counts_of_slots(decoder, decoder->pilot_slots))
        return false;
    const struct modulation modulation = decoder->setup.code->modulation;
    const size_t at = decoder->pilot_preceded++,
                 width = slot_bits(modulation) / kinds_of(modulation);
    limb symbol;
    unpack_run(decoder->pilot_symbols, at * width, width, &symbol);
    receiver->methods->precede(receiver, (unsigned)symbol, decoder->pilot_counts[at]);
    return true;
}

static size_t take_counts(struct live_decoder *decoder, struct count_offer *offer,
                          struct decisions decisions)
{
    const uint64_t first_tap = decoder->setup.physics.delay;
    const size_t some = smaller(offer->count, STEP_SLOTS), all = decoder->held_count + some;
    double counts[LONGEST_SHIFT * MAX_KINDS + STEP_SLOTS];
    memcpy(counts, decoder->held, decoder->held_count * sizeof *counts);
    memcpy(counts + decoder->held_count, offer->counts, some * sizeof *counts);
    offer->counts += some;
    offer->count -= some;
    decoder->held_count = smaller(
        all, counts_of_slots(decoder, larger(decoder->stated_delay, first_tap) - first_tap));
    const size_t taken = all - decoder->held_count;
    memcpy(decoder->held, counts + taken, decoder->held_count * sizeof *counts);
    decoder->taken += taken;
    return decoder->receiver->methods->push(decoder->receiver, counts, taken, decisions);
}

static bool take_end(struct live_decoder *decoder, struct decisions decisions, size_t *blocks,
                     struct fault *fault)
{
    const struct code *code = decoder->setup.code;
    struct receiver *receiver = decoder->receiver;
    /* With a first tap after the stated delay, the counts end before the last symbols show. */
    for (; decoder->skipped > counts_of_slots(decoder, decoder->stated_delay);
         decoder->skipped--, decoder->taken++)
        decoder->held[decoder->held_count++] = NAN;
    const size_t group = code_group(code), size = counts_of_blocks(code, group);
    if (decoder->taken % size != 0)
        return fail(fault, FAULT_INVALID,
                    "the counts end in a partial block: %" PRIu64 " of the %s%zu that it needs%s",
                    decoder->taken % size, size == code->n ? "n = " : "", size,
                    decoder->skipped > counts_of_slots(decoder, decoder->setup.physics.lead)
                        ? "; they must go on for the delay after the last symbol"
                        : "");
    if (!receiver->methods->flush)
        return true;
    *blocks = receiver->methods->push(receiver, decoder->held, decoder->held_count, decisions);
    *blocks += receiver->methods->flush(receiver, decisions_after(code, decisions, *blocks));
    *blocks = smaller(*blocks, decoder->taken / size * group - decoder->blocks);
    return true;
}

static enum step_result decode_some(struct live_decoder *decoder, struct count_offer *offer,
                                    struct decoded_blocks *decoded, struct fault *fault)
{
    const struct code *code = decoder->setup.code;
    limb words[MOST_DECISIONS], messages[MOST_DECISIONS];
    const struct decisions decisions = {
        words, decoded->confidences ? decoded->confidences + decoded->blocks : NULL,
        decoded->ratios ? decoded->ratios + decoded->blocks * code->k : NULL};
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

static enum step_result take_offer(struct live_decoder *decoder, struct count_offer *offer,
                                   struct decoded_blocks *decoded, struct fault *fault)
{
    const size_t some =
        smaller(offer->count, counts_of_slots(decoder, decoder->setup.physics.delay) -
                                  smaller(decoder->skipped,
                                          counts_of_slots(decoder, decoder->setup.physics.delay)));
    if (some > 0) {
        decoder->skipped += some;
        offer->counts += some;
        offer->count -= some;
    }
    if (decoder->pilot_received < counts_of_slots(decoder, decoder->pilot_slots))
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

/* With an offset, the stream starts at the lead, which can be after the first tap. */
static void find_first_tap(struct live_decoder *decoder)
{
    struct physics *physics = &decoder->setup.physics;
    physics->delay = receiver_first_tap(&decoder->setup);
    decoder->skipped = counts_of_slots(decoder, smaller(physics->lead, physics->delay));
    decoder->missed = counts_of_slots(decoder, physics->lead) - decoder->skipped;
    decoder->has_first_tap = true;
}

enum step_result live_decoder_step(struct live_decoder *decoder, struct count_offer *offer,
                                   struct decoded_blocks *decoded, struct fault *fault)
{
    if (!decoder->has_first_tap)
        find_first_tap(decoder);
    if (decoder->missed == 0)
        return take_offer(decoder, offer, decoded, fault);
    struct count_offer gap = {(const double[]){NAN}, 1, false};
    const enum step_result result = take_offer(decoder, &gap, decoded, fault);
    decoder->missed -= 1 - gap.count;
    return result == STEP_FAILED ? STEP_FAILED : STEP_MORE;
}

/* From the symbol whose pulse peaks in that count to the one whose pulse starts there. */
struct block_span blocks_read_from(const struct live_decoder *decoder, uint64_t count_index)
{
    const struct code *code = decoder->setup.code;
    const uint64_t slot = count_index / kinds_of(code->modulation) + decoder->setup.physics.lead,
                   pilot = decoder->pilot_leads ? decoder->pilot_slots : 0,
                   nearest = pilot + decoder->stated_delay;
    const uint64_t farthest =
        larger(nearest, pilot + decoder->setup.physics.delay +
                            peak_tap(&tuning_of_kind(&decoder->tuning, 0)->estimate,
                                     RECEIVER_DELAY - LONGEST_SHIFT));
    const uint64_t group = code_group(code), group_slots = slots_of_blocks(code, group);
    if (slot < nearest)
        return (struct block_span){0, 0};
    return (struct block_span){(slot - smaller(slot, farthest)) / group_slots * group,
                               ((slot - nearest) / group_slots + 1) * group};
}

void live_decoder_release(struct live_decoder *decoder)
{
    pilot_training_release(&decoder->training);
    tuning_release(&decoder->tuning);
    receiver_destroy(decoder->receiver);
    free(decoder->pilot_symbols);
    free(decoder->pilot_counts);
}
