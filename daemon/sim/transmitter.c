#include "daemon/sim/transmitter.h"

#include "daemon/codec/packing.h"

bool transmitter_start(struct transmitter *transmitter, const struct experiment *experiment,
                       uint64_t repetition, uint64_t segment, struct fault *fault)
{
    struct stream_key key = {experiment->parameters.seed, repetition, segment};
    transmitter->experiment = experiment;
    transmitter->message_stream = random_stream_for(key, STREAM_MESSAGES);
    transmitter->previous_symbol = false;
    transmitter->channel = channel_create(experiment->sampler, key, fault);
    return transmitter->channel;
}

void transmitter_stop(struct transmitter *transmitter)
{
    channel_destroy(transmitter->channel);
    transmitter->channel = NULL;
}

void transmit(struct transmitter *transmitter, size_t blocks, limb *messages, limb *words)
{
    const struct code *code = &transmitter->experiment->code;
    const size_t stride = code->message_limbs, limbs = blocks * stride;
    const limb top_mask = low_bits(code->k - (stride - 1) * LIMB_BITS);
    transmitter->experiment->setup.kernels->fill_random(&transmitter->message_stream, messages,
                                                        whole_lanes(2 * limbs));
    for (size_t top = stride - 1; top < limbs; top += stride)
        messages[top] &= top_mask;
    code_encode(code, messages, blocks, transmitter->previous_symbol, words);
    transmitter->previous_symbol = last_symbol(code, words, blocks);
    join_words(code, words, blocks, transmitter->run);
    channel_send(transmitter->channel, transmitter->run, blocks * code->n, transmitter->counts);
}
