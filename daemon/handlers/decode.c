/* Hard bits are decoded here; counts go on to decode_stream.c. */
#include "common/packed_bits.h"
#include "daemon/handlers/batch.h"

static enum step_result decode_some(struct call *call)
{
    const struct code *code = &call->code;
    struct batch *batch = call->state;
    size_t done = batch->done, some = batch_next_blocks(code, batch);
    if (some > 0)
        decode_modulated(code, batch->from + run_bits_of_blocks(code, done) / 8, some,
                         batch->to + done / 8 * code->k,
                         batch->repairs ? batch->repairs + done : NULL);
    if ((batch->done += some) < batch->blocks)
        return STEP_MORE;
    return done_if(!batch->repairs ||
                   write_repairs(call, call->response.decode, batch->repairs, batch->blocks));
}

static void decode(struct call *call)
{
    const Rlim__DecodeRequest *request = call->request->decode;
    Rlim__DecodeReply *reply;
    struct batch *batch = NULL;
    size_t blocks;
    if (count_blocks(call, request->symbols, "symbols", false, &blocks) &&
        call_expect_reply(call, packed_bytes(blocks * call->code.k) +
                                    (request->report ? blocks * sizeof(struct repair) : 0)) &&
        (reply = call_new_reply(call, RLIM__RESPONSE__BODY_DECODE)) &&
        batch_echo_code(call, request->parameters, &reply->parameters))
        batch =
            batch_start(call, request->symbols, blocks, &reply->messages, blocks * call->code.k);
    if (batch && request->report &&
        !(batch->repairs = call_allocate(call, blocks, sizeof(struct repair))))
        batch = NULL;
    batch_run(call, batch, decode_some);
}

void handle_decode(struct call *call)
{
    const Rlim__DecodeRequest *request = call->request->decode;
    if (!request->symbols)
        handle_decode_counts(call);
    else if (request->n_counts > 0 || request->pilot || request->keep_open || request->n_priors > 0)
        call_end(
            call,
            fail(&call->fault, FAULT_INVALID,
                 "symbols (hard bits) cannot be given with counts, pilot, priors or keep_open"));
    else if (read_parameters(call, request->parameters, PARAMETERS(ALL_OF(GROUP_CODE)),
                             "decoding hard bits"))
        call_with_code(call, decode);
    else
        call_end(call, false);
}
