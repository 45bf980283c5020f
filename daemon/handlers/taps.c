#include "daemon/handlers/handlers.h"

static enum step_result describe(struct call *call)
{
    const struct channel_spec channel = channel_spec_of(&call->parameters);
    const struct physics physics = channel.physics;
    Rlim__TapsReply *reply = call_new_reply(call, RLIM__RESPONSE__BODY_TAPS);
    if (!reply || !(reply->taps = call_allocate(call, physics.taps, sizeof(double))) ||
        !write_channel_warnings(call, &channel, &reply->warning))
        return STEP_FAILED;
    for (uint64_t tap = 0; tap < physics.taps; tap++)
        reply->taps[tap] = tap_chance(&physics, tap);
    reply->early_taps = reply->taps;
    reply->taps += reply->n_early_taps = physics.lead;
    reply->n_taps = memory_slots(&physics);
    SET_FIELD(reply, beyond_memory, share_beyond_memory(&physics));
    SET_FIELD(reply, delay_slots, arrival_delay(&physics, HALF_ARRIVED) - physics.lead);
    if (physics.curve && reads_level(&physics)) {
        SET_FIELD(reply, baseline, physics.curve->baseline.level);
        SET_FIELD(reply, response_noise, physics.curve->baseline.noise);
    }
    if (reads_level(&physics)) {
        call->parameters.sample_time_s = physics.sample_time_s;
        call->parameters.given[P_SAMPLE_TIME] = true;
    }
    return done_if((reply->parameters = write_parameters(call, &call->parameters)));
}

void handle_taps(struct call *call)
{
    struct parameters *parameters = &call->parameters;
    if (read_parameters(call, call->request->taps->parameters, PARAMETERS(ALL_OF(GROUP_CHANNEL)),
                        "taps") &&
        channel_resolve(parameters, &call->fault) &&
        channel_within_limits(0, parameters->memory_slots, &call->service->settings.science,
                              &call->fault) &&
        call_expect_reply(call, channel_spec_of(parameters).physics.taps * sizeof(double)))
        call_defer(call, POOL_SHORT, describe, NULL);
    else
        call_end(call, false);
}
