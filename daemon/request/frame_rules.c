#include "daemon/request/frame_rules.h"

#include "daemon/request/channel_rules.h"

bool asks_for_turbo(const struct parameters *parameters)
{
    return is_given(parameters, P_FEC) ? parameters->fec == FEC_TURBO
                                       : is_given(parameters, P_STRENGTH);
}

bool turbo_has_no_use_for(enum parameter_id id)
{
    return id == P_PARITY || id == P_BEAM || parameter_table[id].group == GROUP_CODE;
}

void frame_choose_defaults(struct parameters *parameters)
{
    if (!any_given(parameters, PARAMETERS(ALL_OF(GROUP_CODE))))
        parameters->scheme = SCHEME_UNCODED;
    if (asks_for_turbo(parameters)) {
        parameters->fec = FEC_TURBO;
        parameters_settle(parameters, PARAMETERS(P_FEC, P_STRENGTH));
    } else {
        parameters->given[P_PARITY] = true;
    }
}

bool frame_check_choices(const struct parameters *parameters, struct fault *fault)
{
    if (!asks_for_turbo(parameters))
        return parameter_refuse(parameters, P_STRENGTH, "fec rs; it is for fec turbo", fault);
    return parameters_refuse(parameters, PARAMETERS(ALL_OF(GROUP_CODE), P_PARITY),
                             "turbo frames, whose strength chooses their code", fault) &&
           parameter_refuse(parameters, P_BEAM, "turbo frames, whose decoder follows every path",
                            fault);
}

void frame_hide_unused(struct parameters *parameters)
{
    /* So that naming the default makes no other point. */
    parameters->given[P_FEC] = parameters->fec == FEC_TURBO;
    for (enum parameter_id id = 0; parameters->fec == FEC_TURBO && id < PARAMETER_COUNT; id++)
        parameters->given[id] &= !turbo_has_no_use_for(id);
}

struct frame_shape frame_shape_of(const struct parameters *parameters)
{
    return (struct frame_shape){parameters->k, parameters->n,
                                parameters->fec == FEC_TURBO ? 0 : parameters->parity,
                                parameters->fec, parameters->strength};
}

bool reception_check(const struct parameters *parameters, struct fault *fault)
{
    const struct frame_shape shape = frame_shape_of(parameters);
    return frame_check(&shape, fault) &&
           parameters_refuse(parameters, PARAMETERS(P_PAYLOAD_BYTES, P_FRAME_BYTES, P_SYMBOLS),
                             "receiving: a frame tells its own length", fault) &&
           parameters_refuse(parameters, PARAMETERS(P_FEC, P_STRENGTH),
                             "receiving: turbo frames are always read, and tell their own strength",
                             fault);
}

static bool resolve_samples(const struct parameters *parameters, struct fault *fault)
{
    return parameters_refuse(parameters, PARAMETERS(ALL_OF(GROUP_CHANNEL)),
                             "samples, whose channel is always learned", fault) &&
           parameter_refuse(parameters, P_METRIC, "samples", fault);
}

static bool resolve_counts(struct parameters *parameters, bool knows_channel,
                           const struct science_limits *limits, struct fault *fault)
{
    const bool resolved =
        parameter_refuse(parameters, P_SAMPLE_RATE, "counts; samples need slot", fault) &&
        (!knows_channel || (channel_resolve(parameters, fault) &&
                            channel_within_limits(0, parameters->memory_slots, limits, fault)));
    parameters->given[P_SEED] = false; /* receiving draws nothing, so any seed is honoured */
    return resolved;
}

bool reception_resolve(struct parameters *parameters, const struct science_limits *limits,
                       struct reception_spec *spec, struct fault *fault)
{
    spec->takes_samples = is_given(parameters, P_SLOT);
    spec->knows_channel = any_given(parameters, PARAMETERS(ALL_OF(GROUP_CHANNEL), BUT(P_SEED)));
    if (!(spec->takes_samples ? resolve_samples(parameters, fault)
                              : resolve_counts(parameters, spec->knows_channel, limits, fault)))
        return false;
    spec->shape = frame_shape_of(parameters);
    spec->timing = timing_spec_of(parameters);
    spec->channel = channel_spec_of(parameters);
    spec->receiver = (struct receiver_spec){.kind = &sequence_receiver,
                                            .beam = DEFAULT_BEAM,
                                            .metric = parameters->metric,
                                            .reads_frames = true};
    return true;
}
