#include "sim/segment.h"

#include "common/memory.h"
#include "sim/transmitter.h"

#include <stdlib.h>
#include <string.h>

struct segment {
    const struct experiment *experiment;
    struct receiver *receiver;
    uint64_t to_skip, to_score;
    uint64_t batch_blocks, batch_errors; /* of the batch that is filling */
    size_t undecided;                    /* blocks sent that the receiver still holds back */
    limb *sent_messages, *sent_words, *detected_words, *decoded_messages;
    struct transmitter transmitter;
    limb memory[];
};

struct segment *segment_create(const struct experiment *experiment, const struct tuning *tuning,
                               struct segment_place place, struct fault *fault)
{
    const struct code *code = &experiment->code;
    size_t limbs = MESSAGE_SLACK + receiver_most_blocks(code, experiment->chunk_blocks * code->n) *
                                       code->word_limbs;
    struct segment *segment = allocate(1, sizeof *segment + 4 * limbs * sizeof(limb), fault);
    if (!segment)
        return NULL;
    segment->experiment = experiment;
    segment->to_skip = experiment->warm_up_blocks;
    segment->to_score = place.blocks;
    segment->sent_messages = segment->memory;
    segment->sent_words = segment->memory + limbs;
    segment->detected_words = segment->memory + 2 * limbs;
    segment->decoded_messages = segment->memory + 3 * limbs;
    segment->receiver = receiver_create(&experiment->setup, tuning, fault);
    if (segment->receiver &&
        transmitter_start(&segment->transmitter, experiment, place.repetition,
                          place.first_block / experiment->segment_blocks, fault))
        return segment;
    segment_destroy(segment);
    return NULL;
}

void segment_destroy(struct segment *segment)
{
    if (!segment)
        return;
    transmitter_stop(&segment->transmitter);
    free(segment->receiver);
    free(segment);
}

static void close_batch(struct segment *segment, struct tally *tally)
{
    tally->batches++;
    tally->batch_squares += (double)segment->batch_errors * (double)segment->batch_errors;
    segment->batch_blocks = segment->batch_errors = 0;
}

/* A block detected as it was sent decodes as it was sent, so only the others are decoded. */
static void score_block(struct segment *segment, size_t block, struct tally *tally)
{
    const struct code *code = &segment->experiment->code;
    const limb *detected = segment->detected_words + block * code->word_limbs;
    code_decode(code, detected, 1, segment->decoded_messages, NULL);
    unsigned errors = count_differences(segment->decoded_messages,
                                        segment->sent_messages + block * code->message_limbs,
                                        code->message_limbs);
    tally->symbol_errors += count_differences(
        detected, segment->sent_words + block * code->word_limbs, code->word_limbs);
    tally->bit_errors += errors;
    tally->block_errors += errors > 0;
    segment->batch_errors += errors;
}

static void score(struct segment *segment, size_t first, size_t end, struct tally *tally)
{
    const size_t word_limbs = segment->experiment->code.word_limbs;
    const uint64_t batch_length = segment->experiment->warm_up_blocks;
    const limb *sent = segment->sent_words, *detected = segment->detected_words;
    for (size_t last; first < end; first = last) {
        last = smaller(end, first + batch_length - segment->batch_blocks);
        for (size_t at = first * word_limbs; at < last * word_limbs; at++) {
            if (sent[at] != detected[at]) {
                score_block(segment, at / word_limbs, tally);
                at += word_limbs - 1 - at % word_limbs;
            }
        }
        if ((segment->batch_blocks += last - first) == batch_length)
            close_batch(segment, tally);
    }
}

bool segment_step(struct segment *segment, struct tally *tally)
{
    const struct code *code = &segment->experiment->code;
    const size_t blocks = segment->experiment->chunk_blocks;
    transmit(&segment->transmitter, blocks,
             segment->sent_messages + segment->undecided * code->message_limbs,
             segment->sent_words + segment->undecided * code->word_limbs);
    size_t decided = segment->receiver->methods->push(
        segment->receiver, segment->transmitter.counts, blocks * code->n,
        (struct decisions){.words = segment->detected_words});

    size_t skipped = smaller(decided, segment->to_skip);
    size_t scored = smaller(decided - skipped, segment->to_score);
    score(segment, skipped, skipped + scored, tally);
    tally->blocks += scored;
    segment->to_skip -= skipped;
    segment->to_score -= scored;

    segment->undecided += blocks - decided;
    memmove(segment->sent_messages, segment->sent_messages + decided * code->message_limbs,
            segment->undecided * code->message_limbs * sizeof(limb));
    memmove(segment->sent_words, segment->sent_words + decided * code->word_limbs,
            segment->undecided * code->word_limbs * sizeof(limb));
    if (segment->to_score == 0 && segment->batch_blocks > 0)
        close_batch(segment, tally);
    return segment->to_score > 0;
}
