/* An experiment with frames: random messages, one straight after another, through the channel and
 * the real receiver. */
#include "common/memory.h"
#include "daemon/codec/packing.h"
#include "daemon/link/count_finder.h"
#include "daemon/link/frame_receiver.h"
#include "daemon/sim/block_experiment.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { STEP_SLOTS = 1024, PAYLOAD_WORDS = 64 };

struct frame_segment {
    struct segment base;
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

static void destroy(struct segment *base)
{
    struct frame_segment *segment = (struct frame_segment *)base;
    if (segment->receiver.finder)
        segment->receiver.finder->methods->destroy(segment->receiver.finder);
    turbo_reader_destroy(segment->receiver.turbo);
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
        unpack_run(segment->symbols, segment->next_slot, segment->count_count, run);
    transmission_send(segment->transmission, run, segment->count_count, segment->counts);
    segment->next_slot += segment->count_count;
    segment->counts_taken = 0;
    return true;
}

static enum step_result step(struct segment *base, struct tally *tally, struct fault *fault)
{
    struct frame_segment *segment = (struct frame_segment *)base;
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

static struct segment *start_segment(const struct experiment *experiment,
                                     const struct tuning *tuning, struct segment_place place,
                                     struct fault *fault)
{
    struct frame_segment *segment = allocate(1, sizeof *segment, fault);
    if (!segment)
        return NULL;
    segment->base = (struct segment){step, destroy};
    segment->experiment = experiment;
    segment->key = segment_key(experiment, place);
    segment->frames = place.blocks;
    segment->receiver.codec = &segment->codec;
    const bool is_turbo = experiment->spec.frame.fec == FEC_TURBO;

    if (frame_codec_init(&segment->codec, &experiment->spec.frame, &experiment->code, fault) &&
        (segment->transmission = transmission_create(experiment->medium, segment->key, fault)) &&
        (!is_turbo || (segment->receiver.turbo = turbo_reader_create(fault))) &&
        (segment->receiver.finder =
             count_finder_create(&segment->codec, &experiment->setup.spec,
                                 experiment->setup.spec.learns_taps ? NULL : &tuning->estimate,
                                 experiment->setup.kernels, 1, is_turbo, fault)))
        return &segment->base;
    destroy(&segment->base);
    return NULL;
}

/* The whole frame gets the time and the molecules that its payload would take uncoded. */
static struct physics scale(const struct experiment_spec *spec, const struct code *code)
{
    const double ones =
        frame_mean_ones(&spec->frame, code, frame_length_for(spec->block.bits / 8, false));
    return physics_scaled(
        &spec->channel, spec->block,
        (uint64_t)llround((double)(spec->channel.physics.molecules * spec->block.bits) / 2 / ones));
}

static size_t bytes(const struct experiment_spec *spec, const struct physics *physics,
                    size_t segments, size_t trainings)
{
    return block_experiment_bytes(spec, physics, segments, trainings) +
           (segments + trainings) *
               (count_finder_bytes(&spec->frame, physics->taps) +
                (spec->frame.fec == FEC_TURBO ? turbo_reader_bytes(false) : 0));
}

const struct experiment_kind frame_experiment = {
    .sends_frames = true,
    .scale = scale,
    .set_up = experiment_make_medium,
    .prepare = experiment_build_medium,
    .start_segment = start_segment,
    .bytes = bytes,
};
