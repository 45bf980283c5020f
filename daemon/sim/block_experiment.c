#include "daemon/sim/block_experiment.h"

#include "common/memory.h"
#include "daemon/receiver/trainer.h"
#include "daemon/sim/transmitter.h"

#include <stdlib.h>
#include <string.h>

struct block_segment {
    struct segment base;
    const struct experiment *experiment;
    struct receiver *receiver;
    uint64_t to_skip, to_score;
    uint64_t batch_blocks, batch_errors; /* of the batch that is filling */
    size_t undecided;                    /* blocks sent that the receiver still holds back */
    limb *sent_messages, *sent_words, *detected_words, *decoded_messages;
    struct transmitter transmitter;
    limb memory[];
};

static void destroy(struct segment *base)
{
    struct block_segment *segment = (struct block_segment *)base;
    transmitter_stop(&segment->transmitter);
    receiver_destroy(segment->receiver);
    free(segment);
}

static void close_batch(struct block_segment *segment, struct tally *tally)
{
    tally->batches++;
    tally->batch_squares += (double)segment->batch_errors * (double)segment->batch_errors;
    segment->batch_blocks = segment->batch_errors = 0;
}

static void score(struct block_segment *segment, size_t first, size_t end, struct tally *tally)
{
    const struct code *code = &segment->experiment->code;
    const size_t word_limbs = code->word_limbs, message_limbs = code->message_limbs;
    const uint64_t batch_length = segment->experiment->warm_up_blocks;
    const limb *sent = segment->sent_messages, *decoded = segment->decoded_messages;
    code_decode(code, segment->detected_words, end, segment->decoded_messages, NULL);
    tally->symbol_errors +=
        count_differences(segment->sent_words + first * word_limbs,
                          segment->detected_words + first * word_limbs, (end - first) * word_limbs);
    for (size_t last; first < end; first = last) {
        last = smaller(end, first + batch_length - segment->batch_blocks);
        uint64_t bit_errors =
            count_differences(sent + first * message_limbs, decoded + first * message_limbs,
                              (last - first) * message_limbs);
        for (size_t block = first; bit_errors > 0 && block < last; block++)
            tally->block_errors += message_limbs == 1 ? sent[block] != decoded[block]
                                                      : mpn_cmp(sent + block * message_limbs,
                                                                decoded + block * message_limbs,
                                                                (mp_size_t)message_limbs) != 0;
        tally->bit_errors += bit_errors;
        segment->batch_errors += bit_errors;
        if ((segment->batch_blocks += last - first) == batch_length)
            close_batch(segment, tally);
    }
}

static enum step_result step(struct segment *base, struct tally *tally, struct fault *fault)
{
    struct block_segment *segment = (struct block_segment *)base;
    (void)fault;
    const struct code *code = &segment->experiment->code;
    const size_t blocks = segment->experiment->chunk_blocks;
    transmit(&segment->transmitter, blocks,
             segment->sent_messages + segment->undecided * code->message_limbs,
             segment->sent_words + segment->undecided * code->word_limbs);
    size_t decided = segment->receiver->methods->push(
        segment->receiver, segment->transmitter.counts, counts_of_blocks(code, blocks),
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
    return segment->to_score > 0 ? STEP_MORE : STEP_DONE;
}

struct segment *block_segment_create(const struct experiment *experiment,
                                     const struct tuning *tuning, struct segment_place place,
                                     struct fault *fault)
{
    const struct code *code = &experiment->code;
    size_t limbs = MESSAGE_SLACK +
                   receiver_most_blocks(code, counts_of_blocks(code, experiment->chunk_blocks)) *
                       code->word_limbs;
    struct block_segment *segment = allocate(1, sizeof *segment + 4 * limbs * sizeof(limb), fault);
    if (!segment)
        return NULL;
    segment->base = (struct segment){step, destroy};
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
        return &segment->base;
    destroy(&segment->base);
    return NULL;
}

size_t block_experiment_bytes(const struct experiment_spec *spec, const struct physics *physics,
                              size_t segments, size_t trainings)
{
    const size_t link =
        transmission_bytes(physics) + receiver_bytes(&spec->receiver, physics) + (64 << 10);
    const size_t tuning =
        trainer_bytes(&spec->receiver, physics->modulation,
                      physics->background +
                          fmin(dose_for_estimates(physics), 8 * arrivals_of_release(physics)) / 4) +
        tuning_bytes(&spec->receiver, physics);
    return medium_bytes(physics) + (segments + trainings) * link + trainings * tuning;
}

const struct experiment_kind block_experiment = {
    .set_up = experiment_make_medium,
    .prepare = experiment_build_medium,
    .start_segment = block_segment_create,
    .bytes = block_experiment_bytes,
};
