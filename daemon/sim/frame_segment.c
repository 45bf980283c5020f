#include "daemon/sim/frame_segment.h"

#include "common/memory.h"
#include "daemon/codec/packing.h"
#include "daemon/link/count_finder.h"
#include "daemon/link/frame_receiver.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { STEP_SLOTS = 1024, PAYLOAD_WORDS = 64 };

struct frame_segment {
    const struct experiment *experiment;
    struct frame_codec codec;
    struct frame_receiver receiver;
    struct transmission *transmission;
    struct stream_key key;
    uint64_t frames, sent, received; /* `sent` includes the warm-up */
    bool ended;
    size_t slots, next_slot; /* of the frame that is being sent */
    uint8_t symbols[MAX_FRAME_SYMBOLS / 8];
    double counts[STEP_SLOTS];
    size_t counts_taken, count_count;
};

struct frame_segment *frame_segment_create(const struct experiment *experiment,
                                           const struct tuning *tuning, struct segment_place place,
                                           struct fault *fault)
{
    struct frame_segment *segment = allocate(1, sizeof *segment, fault);
    if (!segment)
        return NULL;
    segment->experiment = experiment;
    segment->key = (struct stream_key){experiment->spec.seed, place.repetition,
                                       place.first_block / experiment->segment_blocks};
    segment->frames = place.blocks;
    segment->receiver.codec = &segment->codec;

    if (frame_codec_init(&segment->codec, &experiment->spec.frame, &experiment->code, fault) &&
        (segment->transmission = transmission_create(experiment->medium, segment->key, fault)) &&
        (segment->receiver.finder =
             count_finder_create(&segment->codec, &experiment->setup.spec,
                                 experiment->setup.spec.learns_taps ? NULL : &tuning->estimate,
                                 experiment->setup.kernels, 1, fault)))
        return segment;
    frame_segment_destroy(segment);
    return NULL;
}

void frame_segment_destroy(struct frame_segment *segment)
{
    if (!segment)
        return;
    if (segment->receiver.finder)
        segment->receiver.finder->methods->destroy(segment->receiver.finder);
    transmission_destroy(segment->transmission);
    frame_codec_release(&segment->codec);
    free(segment);
}

/* From the frame's place alone, so that it can be made again when the frame arrives. */
static struct frame_content random_content(const struct frame_segment *segment, uint64_t index)
{
    struct stream_key key = segment->key;
    key.repetition += (index + 1) << 32;
    struct random_stream stream = random_stream_for(key, STREAM_MESSAGES);
    uint32_t words[PAYLOAD_WORDS];
    segment->experiment->setup.kernels->fill_random(&stream, words, PAYLOAD_WORDS);
    struct frame_content content = {.is_last = true,
                                    .size = segment->experiment->spec.block.bits / 8};
    memcpy(content.payload, words, content.size);
    return content;
}

static bool count_frame(void *context, const struct frame_report *report, struct fault *fault)
{
    struct frame_segment *segment = context;
    const uint64_t index = (uint64_t)llround(
        fmax(0, report->time_s - (double)segment->experiment->setup.physics.delay) /
        (double)segment->slots);
    (void)fault;
    if (report->status != FRAME_RECEIVED || index < segment->experiment->warm_up_blocks)
        return true;
    const struct frame_content sent = random_content(segment, index);
    segment->received += report->content.size == sent.size &&
                         memcmp(report->content.payload, sent.payload, sent.size) == 0;
    return true;
}

/* Returns false once all the frames are sent. */
static bool send_more(struct frame_segment *segment)
{
    if (segment->next_slot == segment->slots &&
        segment->sent < segment->experiment->warm_up_blocks + segment->frames) {
        const struct frame_content content = random_content(segment, segment->sent++);
        segment->slots = frame_write(&segment->codec, &content, segment->symbols, 0);
        segment->next_slot = 0;
    }
    limb run[STEP_SLOTS / LIMB_BITS] = {0};
    /* Silence follows the last frame, until that has arrived. */
    const bool is_over = segment->next_slot >= segment->slots;
    const size_t end =
        segment->slots + (is_over ? segment->experiment->setup.physics.delay + SYNC_SYMBOLS : 0);
    if ((segment->count_count = smaller(STEP_SLOTS, end - segment->next_slot)) == 0)
        return false;
    if (!is_over)
        unpack_run(segment->symbols, segment->next_slot / 8, segment->count_count, run);
    transmission_send(segment->transmission, run, segment->count_count, segment->counts);
    segment->next_slot += segment->count_count;
    segment->counts_taken = 0;
    return true;
}

enum step_result frame_segment_step(struct frame_segment *segment, struct tally *tally,
                                    struct fault *fault)
{
    struct frame_finder *finder = segment->receiver.finder;
    enum step_result result;
    while ((result = frame_receiver_step(&segment->receiver, count_frame, segment, fault)) ==
               STEP_DONE &&
           segment->counts_taken < segment->count_count)
        finder->methods->put(finder, 0, segment->counts[segment->counts_taken++], fault);
    if (result != STEP_DONE)
        return result;
    if (!segment->ended) {
        if ((segment->ended = !send_more(segment)))
            finder->methods->end(finder);
        return STEP_MORE;
    }
    /* Each frame outlasts most of the channel's memory, and so is a batch of its own. */
    const uint64_t lost = segment->frames - segment->received;
    const uint64_t bits = segment->experiment->spec.block.bits;
    *tally = (struct tally){.blocks = segment->frames,
                            .bit_errors = lost * bits,
                            .block_errors = lost,
                            .batches = segment->frames,
                            .batch_squares = (double)(lost * bits * bits)};
    return STEP_DONE;
}
