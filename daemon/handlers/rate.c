#include "daemon/channel/channel_warnings.h"
#include "daemon/handlers/handlers.h"
#include "daemon/request/experiment_rules.h"
#include "daemon/sim/information_rate.h"

struct rating {
    struct experiment_spec spec;
    const struct kernels *kernels;
    struct rate_search *search;
    atomic_uint thousandths_done;
};

static bool write_reply(struct call *call, const struct information_rate *rate)
{
    const struct rating *rating = call->state;
    const struct experiment_spec *spec = &rating->spec;
    const struct physics physics =
        physics_normalised(&spec->channel, spec->block.normalisation, &call->code);
    Rlim__RateReply *reply = call_new_reply(call, RLIM__RESPONSE__BODY_RATE);
    struct warnings warnings = {0};
    if (!reply || !(reply->parameters = write_parameters(call, &call->parameters)))
        return false;
    SET_FIELD(reply, bits_per_slot, rate->estimate);
    SET_FIELD(reply, bits_per_slot_low, rate->low);
    SET_FIELD(reply, bits_per_slot_high, rate->high);
    SET_FIELD(reply, bits_per_second, rate->estimate / physics.interval_s);
    SET_FIELD(reply, bits_per_second_low, rate->low / physics.interval_s);
    SET_FIELD(reply, bits_per_second_high, rate->high / physics.interval_s);
    SET_FIELD(reply, sent_bits_per_slot, rate->of_code);
    SET_FIELD(reply, scaled_interval, physics.interval_s);
    SET_FIELD(reply, scaled_molecules, physics.molecules);
    SET_FIELD(reply, scaled_memory, memory_slots(&physics));
    SET_FIELD(reply, slots, rate->slots);
    SET_FIELD(reply, paths, rate->paths);
    SET_FIELD(reply, narrower_bits_per_slot, rate->of_narrower);
    SET_FIELD(reply, settled, rate->is_settled);
    SET_FIELD(reply, may_be_higher, rate->is_at_least);
    warn_about_channel(&spec->channel, physics.interval_s, &warnings);
    warn_about_rate(rate, &warnings);
    return write_warnings(call, &warnings, &reply->warning);
}

static enum step_result step(struct call *call)
{
    struct rating *rating = call->state;
    struct information_rate rate;
    if (!rating->search && !(rating->search = rate_search_create(&rating->spec, call->code.table,
                                                                 rating->kernels, &call->fault)))
        return STEP_FAILED;
    const enum step_result result = rate_search_step(rating->search, &rate, &call->fault);
    atomic_store(&rating->thousandths_done,
                 (unsigned)(1000 * rate_search_progress(rating->search)));
    return result == STEP_DONE ? done_if(write_reply(call, &rate)) : result;
}

static void report_progress(struct call *call)
{
    struct rating *rating = call->state;
    if (call->request->rate->progress)
        call_send_progress(call, atomic_load(&rating->thousandths_done) / 1000.0);
}

/* The worker sees that the call is cancelled before its next step. */
static void interrupt(struct call *call, const struct fault *reason)
{
    (void)call, (void)reason;
}

static void release(struct call *call)
{
    rate_search_destroy(((struct rating *)call->state)->search);
}

static void with_code(struct call *call)
{
    struct rating *rating = call->state = call_allocate(call, 1, sizeof *rating);
    if (!rating ||
        !rate_resolve(&call->parameters, &call->service->settings.science, &rating->spec,
                      &call->fault) ||
        !call_reserve(call, rate_search_bytes(&rating->spec, &call->code))) {
        call_end(call, false);
        return;
    }
    rating->kernels = call->service->resources.kernels;
    call->cleanup = release;
    call->interrupt = interrupt;
    call->on_tick = report_progress;
    call_defer(call, POOL_SIMULATION, step, NULL);
}

void handle_rate(struct call *call)
{
    if (!read_parameters(
            call, call->request->rate->parameters,
            PARAMETERS(ALL_OF(GROUP_CODE), ALL_OF(GROUP_CHANNEL), P_NORMALISATION, P_TEST_BITS),
            "a rate")) {
        call_end(call, false);
        return;
    }
    rate_default_to_uncoded(&call->parameters);
    call_with_code(call, with_code);
}
