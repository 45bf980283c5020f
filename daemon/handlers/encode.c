#include "common/packed_bits.h"
#include "daemon/codec/packing.h"
#include "daemon/handlers/batch.h"

static enum step_result encode_some(struct call *call)
{
    const struct code *code = &call->code;
    struct batch *batch = call->state;
    const Rlim__EncodeRequest *request = call->request->encode;
    const size_t done = batch->done, some = batch_next_blocks(code, batch),
                 sent = run_bits_of_blocks(code, done), width = slot_bits(code->modulation);
    limb last_slot = kinds_of(code->modulation) > 1 ? request->previous_kinds
                                                    : (limb)request->previous_symbol << (width - 1);
    if (done > 0)
        unpack_run(batch->to, sent - width, width, &last_slot);
    if (some > 0)
        encode_modulated(code, batch->from + done / 8 * code->k, some, (unsigned)last_slot,
                         batch->to + sent / 8);
    return (batch->done += some) < batch->blocks ? STEP_MORE : STEP_DONE;
}

static bool check_previous(struct call *call)
{
    const Rlim__EncodeRequest *request = call->request->encode;
    const unsigned kinds = kinds_of(call->code.modulation);
    if (kinds > 1 && request->previous_symbol)
        return fail(&call->fault, FAULT_INVALID,
                    "with kinds, give previous_kinds in place of previous_symbol");
    return request->previous_kinds < (kinds > 1 ? 1U << kinds : 1) ||
           fail(&call->fault, FAULT_INVALID, "previous_kinds names a kind that is not in use");
}

static void encode(struct call *call)
{
    const Rlim__EncodeRequest *request = call->request->encode;
    const Rlim__Bits *messages = bits_or_none(request->messages);
    Rlim__EncodeReply *reply;
    struct batch *batch = NULL;
    size_t blocks;
    if (check_previous(call) && count_blocks(call, messages, "messages", true, &blocks) &&
        call_expect_reply(call, packed_bytes(run_bits_of_blocks(&call->code, blocks))) &&
        (reply = call_new_reply(call, RLIM__RESPONSE__BODY_ENCODE)) &&
        batch_echo_code(call, request->parameters, &reply->parameters))
        batch = batch_start(call, messages, blocks, &reply->codewords,
                            run_bits_of_blocks(&call->code, blocks));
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
