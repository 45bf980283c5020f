#include "daemon/handlers/counts.h"

static bool write_reply(struct call *call, const struct live_decoder *decoder)
{
    const struct channel_estimate *estimate = &decoder->tuning.estimate;
    Rlim__TrainReply *reply = call_new_reply(call, RLIM__RESPONSE__BODY_TRAIN);
    if (!reply || !(reply->parameters = write_tuned_parameters(call, &call->parameters, decoder)))
        return false;
    if (!estimate->pulse) {
        SET_FIELD(reply, pilot_errors, decoder->tuning.pilot_errors);
        SET_FIELD(reply, through_code, decoder->training.through_code);
        reply->thresholds = (double *)decoder->tuning.settings.values;
        reply->n_thresholds = decoder->tuning.settings.count;
        reply->warning = pilot_warning(decoder);
        return true;
    }
    reply->taps = estimate->pulse;
    reply->n_taps = estimate->taps;
    SET_FIELD(reply, background, estimate->background);
    SET_FIELD(reply, floor_variance, estimate->floor_variance);
    SET_FIELD(reply, variance_slope, estimate->variance_slope);
    return true;
}

/* Training is decoding with a pilot and no counts after it. */
static enum step_result train_some(struct call *call)
{
    struct live_decoder *decoder = call->state;
    if (decoder->receiver)
        return done_if(write_reply(call, decoder));
    if (!decoder->pilot_symbols && !load_pilot(decoder, call->request->train->pilot, &call->fault))
        return STEP_FAILED;
    return live_decoder_step(decoder, &(struct count_offer){0}, &(struct decoded_blocks){0},
                             &call->fault);
}

static void release_decoder(struct call *call)
{
    live_decoder_release(call->state);
}

/* A reply has no room for these, but decoding learns them from its own pilot. */
static bool check_trainable(struct call *call, const struct live_decoder *decoder)
{
    return kinds_of(call->code.modulation) == 1 ||
           decoder->setup.spec.kind == &threshold_receiver ||
           fail(&call->fault, FAULT_INVALID,
                "with several kinds, train gives only thresholds; give the pilot to decode");
}

static void with_code(struct call *call)
{
    const Rlim__Pilot *pilot = call->request->train->pilot;
    struct live_decoder *decoder = call->state = call_allocate(call, 1, sizeof *decoder);
    if (!decoder || !parameter_refuse(&call->parameters, P_SOFT, "training", &call->fault) ||
        !prepare_decoder(call, pilot, decoder) || !check_trainable(call, decoder) ||
        !call_reserve(call, counts_of_slots(decoder, decoder->pilot_slots) * sizeof(double)) ||
        !call_expect_reply(call, call->parameters.memory_slots * sizeof(float))) {
        call_end(call, false);
        return;
    }

    call->cleanup = release_decoder;
    call_defer(call, POOL_SHORT, train_some, NULL);
}

void handle_train(struct call *call)
{
    const Rlim__TrainRequest *request = call->request->train;
    if (!request->pilot || request->pilot->n_counts == 0)
        call_end(call, fail(&call->fault, FAULT_INVALID, "training needs a pilot with counts"));
    else if (read_parameters(call, request->parameters, DECODING_GROUPS, "training"))
        call_with_code(call, with_code);
    else
        call_end(call, false);
}
