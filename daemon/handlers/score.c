#include "daemon/score/score.h"

#include "daemon/handlers/handlers.h"

static enum step_result score_some(struct call *call)
{
    struct scoring *scoring = call->state;
    if (scoring_step(scoring))
        return STEP_MORE;
    Rlim__ScoreReply *reply = call->response.score;
    const struct error_rate rate = scoring_error_rate(scoring);
    SET_FIELD(reply, bit_errors, scoring->tally.bit_errors);
    SET_FIELD(reply, bits, scoring->done);
    SET_FIELD(reply, ber, rate.ber);
    SET_FIELD(reply, ber_low, rate.low);
    SET_FIELD(reply, ber_high, rate.high);
    SET_FIELD(reply, sent_bits, scoring->sent_bits);
    SET_FIELD(reply, received_bits, scoring->received_bits);
    const struct alignment *shifted = scoring_shift(scoring);
    if (shifted) {
        SET_FIELD(reply, shift, shifted->first_shift);
        SET_FIELD(reply, shift_at, shifted->first_shifted);
        SET_FIELD(reply, shifted_bit_errors, shifted->errors);
    }
    return STEP_DONE;
}

void handle_score(struct call *call)
{
    const Rlim__Bits *sent = bits_or_none(call->request->score->sent);
    const Rlim__Bits *received = bits_or_none(call->request->score->received);
    struct scoring *scoring = NULL;
    if (sent->count == 0 || received->count == 0)
        fault_set(&call->fault, FAULT_INVALID, "there are no %s bits to compare",
                  sent->count ? "received" : "sent");
    else if (call_new_reply(call, RLIM__RESPONSE__BODY_SCORE))
        scoring = call->state = call_allocate(call, 1, sizeof *scoring);
    if (!scoring) {
        call_end(call, false);
        return;
    }
    *scoring = (struct scoring){.sent = sent->data.data,
                                .received = received->data.data,
                                .sent_bits = sent->count,
                                .received_bits = received->count};
    call_defer(call, POOL_SHORT, score_some, NULL);
}
