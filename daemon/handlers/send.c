#include "common/packed_bits.h"
#include "daemon/handlers/handlers.h"
#include "daemon/link/message.h"
#include "daemon/request/frame_rules.h"

enum { CHECKSUM_STEP_BYTES = 1 << 16 };

struct sending {
    struct frame_codec codec;
    struct message_plan plan;
    size_t summed_bytes, frames, symbols; /* so far */
    uint32_t checksum;
};

static enum step_result write_next_frame(struct call *call)
{
    struct sending *sending = call->state;
    struct message_plan *plan = &sending->plan;
    if (sending->summed_bytes < plan->size) {
        const size_t some = smaller(plan->size - sending->summed_bytes, CHECKSUM_STEP_BYTES);
        sending->checksum = checksum(sending->checksum, plan->bytes + sending->summed_bytes, some);
        sending->summed_bytes += some;
        plan->tag = (uint16_t)sending->checksum;
        return STEP_MORE;
    }
    const struct frame_content content = message_frame(plan, sending->frames++);
    sending->symbols += frame_write(&sending->codec, &content,
                                    call->response.send->symbols->data.data, sending->symbols);
    return sending->frames < plan->frames ? STEP_MORE : STEP_DONE;
}

static void release(struct call *call)
{
    frame_codec_release(&((struct sending *)call->state)->codec);
}

static bool prepare(struct call *call)
{
    const ProtobufCBinaryData *data = &call->request->send->data;
    const struct frame_shape shape = frame_shape_of(&call->parameters);
    struct sending *sending = call->state = call_allocate(call, 1, sizeof *sending);
    if (!sending || !frame_check(&shape, &call->fault) ||
        !within_limit("the message's size in bytes", data->len, MAX_MESSAGE_BYTES, &call->fault))
        return false;
    call->cleanup = release;
    sending->plan = message_plan(&shape, call->parameters.frame_bytes, data->data, data->len);
    Rlim__SendReply *reply;
    if (sending->plan.frames > MAX_MESSAGE_FRAMES)
        return fail(&call->fault, FAULT_LIMIT,
                    "the message would take %zu frames, and may take %d; raise frame_bytes",
                    sending->plan.frames, MAX_MESSAGE_FRAMES);
    if (!call_expect_reply(call, packed_bytes(sending->plan.symbols)) ||
        !(reply = call_new_reply(call, RLIM__RESPONSE__BODY_SEND)))
        return false;
    frame_hide_unused(&call->parameters);
    SET_FIELD(reply, frames, sending->plan.frames);
    return (reply->parameters = write_parameters(call, &call->parameters)) &&
           (reply->symbols = new_bits(call, sending->plan.symbols)) &&
           frame_codec_init(&sending->codec, &shape, &call->code, &call->fault);
}

static void send_message(struct call *call)
{
    if (prepare(call))
        call_defer(call, POOL_SHORT, write_next_frame, NULL);
    else
        call_end(call, false);
}

void handle_send(struct call *call)
{
    if (read_parameters(call, call->request->send->parameters,
                        PARAMETERS(ALL_OF(GROUP_CODE), ALL_OF(GROUP_FRAME), BUT(P_PAYLOAD_BYTES)),
                        "sending") &&
        require_on_off(&call->parameters, "frames", &call->fault) &&
        frame_check_choices(&call->parameters, &call->fault)) {
        frame_choose_defaults(&call->parameters);
        call_with_code(call, send_message);
    } else {
        call_end(call, false);
    }
}
