/* Encoding, and decoding of hard bits. */
#include "codec/packing.h"
#include "common/packed_bits.h"
#include "rpc/handlers.h"

/* A batch up to this size is answered by the loop itself; a larger one goes in steps of it. */
enum { STEP_SYMBOLS = 8192 };

struct batch {
    const uint8_t *from;
    uint8_t *to;
    struct repair *repairs;
    size_t blocks, done;
};

/* Eight blocks of any length fill whole bytes, so each step starts on a byte. */
static size_t next_blocks(const struct code *code, const struct batch *batch)
{
    size_t left = batch->blocks - batch->done;
    return left <= 8 ? left : smaller(left, 8 * divide_up(STEP_SYMBOLS / 8, code->n));
}

static bool echo_code(struct call *call, const Rlim__Parameters *asked, Rlim__Parameters **echo)
{
    if ((*echo = write_parameters(call, &call->parameters)))
        express_remember(call, asked, *echo);
    return *echo;
}

static struct batch *start_batch(struct call *call, const Rlim__Bits *from, size_t blocks,
                                 Rlim__Bits **to, size_t to_bits)
{
    struct batch *batch = call->state = call_allocate(call, 1, sizeof *batch);
    if (!batch || !(*to = new_bits(call, to_bits)))
        return NULL;
    *batch = (struct batch){from->data.data, (*to)->data.data, NULL, blocks, 0};
    return batch;
}

static void run_batch(struct call *call, const struct batch *batch, call_step step)
{
    if (!batch)
        call_end(call, false);
    else if (batch->blocks * call->code.n <= STEP_SYMBOLS)
        call_run(call, step, NULL);
    else
        call_defer(call, POOL_SHORT, step, NULL);
}

static enum step_result encode_some(struct call *call)
{
    const struct code *code = &call->code;
    struct batch *batch = call->state;
    size_t done = batch->done, some = next_blocks(code, batch);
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
        echo_code(call, request->parameters, &reply->parameters))
        batch = start_batch(call, messages, blocks, &reply->codewords, blocks * call->code.n);
    run_batch(call, batch, encode_some);
}

void handle_encode(struct call *call)
{
    if (read_parameters(call, call->request->encode->parameters, GROUP_BIT(GROUP_CODE), "encoding"))
        call_with_code(call, encode);
    else
        call_end(call, false);
}

static enum step_result decode_some(struct call *call)
{
    const struct code *code = &call->code;
    struct batch *batch = call->state;
    size_t done = batch->done, some = next_blocks(code, batch);
    if (some > 0)
        decode_packed(code, batch->from + done / 8 * code->n, some, batch->to + done / 8 * code->k,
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
    if (count_blocks(call, request->symbols, "symbols", "n", call->code.n, &blocks) &&
        call_expect_reply(call, packed_bytes(blocks * call->code.k) +
                                    (request->report ? blocks * sizeof(struct repair) : 0)) &&
        (reply = call_new_reply(call, RLIM__RESPONSE__BODY_DECODE)) &&
        echo_code(call, request->parameters, &reply->parameters))
        batch =
            start_batch(call, request->symbols, blocks, &reply->messages, blocks * call->code.k);
    if (batch && request->report &&
        !(batch->repairs = call_allocate(call, blocks, sizeof(struct repair))))
        batch = NULL;
    run_batch(call, batch, decode_some);
}

void handle_decode(struct call *call)
{
    const Rlim__DecodeRequest *request = call->request->decode;
    if (!request->symbols)
        handle_decode_counts(call);
    else if (request->n_counts > 0 || request->pilot || request->keep_open)
        call_end(call, fail(&call->fault, FAULT_INVALID,
                            "symbols (hard bits) cannot be given with counts, pilot or keep_open"));
    else if (read_parameters(call, request->parameters, GROUP_BIT(GROUP_CODE),
                             "decoding hard bits"))
        call_with_code(call, decode);
    else
        call_end(call, false);
}
