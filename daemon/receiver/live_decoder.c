#include "daemon/receiver/live_decoder.h"

#include "common/packed_bits.h"
#include "daemon/codec/packing.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { STEP_SLOTS = 1024, MOST_DECISIONS = STEP_SLOTS + RECEIVER_DELAY + 2 };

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
    if (!receiver_needs_training(decoder->setup.parameters))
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
    receiver->methods->precede(receiver,
                               packed_get(decoder->pilot_symbols, decoder->pilot_preceded++));
    return true;
}

static enum step_result decode_some(struct live_decoder *decoder, struct count_offer *offer,
                                    struct decoded_blocks *decoded, struct fault *fault)
{
    const struct code *code = decoder->setup.code;
    struct receiver *receiver = decoder->receiver;
    limb words[MOST_DECISIONS], messages[MOST_DECISIONS];
    struct decisions decisions = {
        words, decoded->confidences ? decoded->confidences + decoded->blocks : NULL};
    size_t some = smaller(offer->count, STEP_SLOTS), blocks = 0;
    if (some > 0) {
        blocks = receiver->methods->push(receiver, offer->counts, some, decisions);
        offer->counts += some;
        offer->count -= some;
        decoder->slots += some;
    } else if (offer->last && decoder->slots % code->n != 0) {
        fault_set(fault, FAULT_INVALID,
                  "the counts end in a partial block: %" PRIu64 " of the n = %u that it needs%s",
                  decoder->slots % code->n, code->n,
                  decoder->skipped ? "; they must go on for the delay after the last symbol" : "");
        return STEP_FAILED;
    } else if (offer->last && receiver->methods->flush) {
        blocks = receiver->methods->flush(receiver, decisions);
    }
    code_decode(code, words, blocks, messages,
                decoded->repairs ? decoded->repairs + decoded->blocks : NULL);
    pack_messages(code, messages, decoded->blocks, blocks, decoded->messages);
    decoded->blocks += blocks;
    return some > 0 ? STEP_MORE : STEP_DONE;
}

enum step_result live_decoder_step(struct live_decoder *decoder, struct count_offer *offer,
                                   struct decoded_blocks *decoded, struct fault *fault)
{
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

void live_decoder_release(struct live_decoder *decoder)
{
    pilot_training_release(&decoder->training);
    tuning_release(&decoder->tuning);
    free(decoder->receiver);
    free(decoder->pilot_symbols);
    free(decoder->pilot_counts);
}
