#include "common/packed_bits.h"
#include "daemon/codec/packing.h"
#include "daemon/handlers/batch.h"

static enum step_result encode_some(struct call *call)
{
    const struct code *code = &call->code;
    struct batch *batch = call->state;
    size_t done = batch->done, some = batch_next_blocks(code, batch);
    if (some > 0)
        encode_packed(code, batch->from + done / 8 * code->k, some,
                      done ? packed_get(batch->to, done * code->n - 1)
                           : call->request->encode->previous_symbol,
                      batch->to + done / 8 * code->n);
    return (batch->done += some) < batch->blocks ? STEP_MORE : STEP_DONE;
}

static void encode(struct call *call)
{
    const Rlim__EncodeRequest *request = call->request->encode;
    const Rlim__Bits *messages = bits_or_none(request->messages);
    Rlim__EncodeReply *reply;
    struct batch *batch = NULL;
    size_t blocks;
    if (count_blocks(call, messages, "messages", "k", call->code.k, &blocks) &&
        call_expect_reply(call, packed_bytes(blocks * call->code.n)) &&
        (reply = call_new_reply(call, RLIM__RESPONSE__BODY_ENCODE)) &&
        batch_echo_code(call, request->parameters, &reply->parameters))
        batch = batch_start(call, messages, blocks, &reply->codewords, blocks * call->code.n);
    batch_run(call, batch, encode_some);
}

void handle_encode(struct call *call)
{
    if (read_parameters(call, call->request->encode->parameters, PARAMETERS(ALL_OF(GROUP_CODE)),
                        "encoding"))
        call_with_code(call, encode);
    else
        call_end(call, false);
}
