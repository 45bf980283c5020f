#include "daemon/sim/transmitter.h"

#include <string.h>

bool transmitter_start(struct transmitter *transmitter, const struct experiment *experiment,
                       uint64_t repetition, uint64_t segment, struct fault *fault)
{
    struct stream_key key = {experiment->spec.seed, repetition, segment};
    transmitter->experiment = experiment;
    transmitter->now = transmitter->ahead =
        (struct message_source){random_stream_for(key, STREAM_MESSAGES), 0};
    transmitter->counts_held = transmitter->counts_used = 0;
    transmitter->counts_to_drop =
        experiment->setup.physics.delay * kinds_of(experiment->code.modulation);
    transmitter->transmission = transmission_create(experiment->medium, key, fault);
    return transmitter->transmission;
}

void transmitter_stop(struct transmitter *transmitter)
{
    transmission_destroy(transmitter->transmission);
    transmitter->transmission = NULL;
}

static void make_blocks(struct transmitter *transmitter, struct message_source *source,
                        size_t blocks, limb *messages, limb *words)
{
    const struct code *code = &transmitter->experiment->code;
    const size_t stride = code->message_limbs, limbs = blocks * stride;
    const limb top_mask = low_bits(code->k - (stride - 1) * LIMB_BITS);
    transmitter->experiment->setup.kernels->fill_random(&source->stream, messages,
                                                        whole_lanes(2 * limbs));
    for (size_t top = stride - 1; top < limbs; top += stride)
        messages[top] &= top_mask;
    source->last_slot =
        encode_run(code, messages, blocks, source->last_slot, words, transmitter->run);
}

/* A late pulse shows only after later symbols have left. So the same messages are made twice: ahead
 * for the channel, and again when their counts are in. */
static void send_ahead(struct transmitter *transmitter, size_t wanted, limb *messages, limb *words)
{
    const struct experiment *experiment = transmitter->experiment;
    const size_t chunk = slots_of_blocks(&experiment->code, experiment->chunk_blocks);
    double *counts = transmitter->counts;
    for (;;) {
        const size_t dropped = smaller(transmitter->counts_held,
                                       transmitter->counts_used + transmitter->counts_to_drop);
        memmove(counts, counts + dropped, (transmitter->counts_held -= dropped) * sizeof *counts);
        transmitter->counts_to_drop -= dropped - transmitter->counts_used;
        transmitter->counts_used = 0;
        if (transmitter->counts_held >= wanted)
            break;
        make_blocks(transmitter, &transmitter->ahead, experiment->chunk_blocks, messages, words);
        transmission_send(transmitter->transmission, transmitter->run, chunk,
                          counts + transmitter->counts_held);
        transmitter->counts_held += chunk * kinds_of(experiment->code.modulation);
    }
    transmitter->counts_used = wanted;
}

void transmit(struct transmitter *transmitter, size_t blocks, limb *messages, limb *words)
{
    const struct code *code = &transmitter->experiment->code;
    const bool is_late = transmitter->experiment->setup.physics.delay > 0;
    if (is_late)
        send_ahead(transmitter, counts_of_blocks(code, blocks), messages, words);
    make_blocks(transmitter, &transmitter->now, blocks, messages, words);
    if (!is_late)
        transmission_send(transmitter->transmission, transmitter->run,
                          slots_of_blocks(code, blocks), transmitter->counts);
}
