#include "daemon/request/experiment_rules.h"

#include "daemon/importance/importance_rules.h"
#include "daemon/importance/weighted_kinds.h"
#include "daemon/request/channel_rules.h"
#include "daemon/request/frame_rules.h"
#include "daemon/sim/information_rate.h"
#include "daemon/sim/plan.h"

#include <inttypes.h>

bool asks_for_frames(const struct parameters *parameters)
{
    return any_given(parameters, PARAMETERS(ALL_OF(GROUP_FRAME)));
}

void experiment_default_to_frames(struct parameters *parameters)
{
    frame_choose_defaults(parameters);
    if (!is_given(parameters, P_RECEIVER))
        parameter_parse(parameters, P_RECEIVER, sequence_receiver.name, &(struct fault){0});
}

static bool resolve_frames(struct parameters *parameters, struct fault *fault)
{
    const struct frame_shape shape = frame_shape_of(parameters);
    const size_t room = frame_capacity(&shape, false);
    if (!parameter_refuse(parameters, P_FRAME_BYTES, "a simulation, which takes payload_bytes",
                          fault))
        return false;
    parameters_settle(parameters, PARAMETERS(P_PAYLOAD_BYTES));
    if (receiver_kind_of(parameters)->rule != DECIDES_BY_SEQUENCE)
        return fail(fault, FAULT_INVALID, "frames are always read by the sequence receiver");
    if (parameters->payload_bytes > room)
        return fail(fault, FAULT_INVALID,
                    "payload_bytes is %" PRIu64 ", but a frame holds %zu beside %u of parity",
                    parameters->payload_bytes, room, shape.parity);
    return frame_check(&shape, fault);
}

static const struct experiment_kind *kind_for(enum method method,
                                              const struct receiver_spec *receiver)
{
    if (method == METHOD_COUNTING)
        return receiver->reads_frames ? &frame_experiment : &block_experiment;
    return receiver->kind->rule == DECIDES_BY_SEQUENCE && receiver->metric == METRIC_EXACT
               ? &burst_experiment
               : &event_experiment;
}

struct experiment_spec experiment_outline(const struct parameters *parameters)
{
    const bool frames = asks_for_frames(parameters);
    struct experiment_spec spec = {

        .code = code_spec_of(parameters),
        .channel = channel_spec_of(parameters),
        .receiver = receiver_spec_of(parameters, frames),
        .frame = frame_shape_of(parameters),
        .block = {parameters->normalisation, parameters->k, parameters->n},
        .seed = parameters->seed,
    };
    spec.kind = kind_for(parameters->method, &spec.receiver);
    if (frames) {
        spec.block.bits = 8 * parameters->payload_bytes;
        spec.block.symbols =
            frame_symbols(&spec.frame, frame_length_for(parameters->payload_bytes, false));
    }
    return spec;
}

static bool resolve_length(struct parameters *parameters, struct experiment_spec *spec,
                           struct fault *fault)
{
    const bool in_rounds =
        any_given(parameters, PARAMETERS(P_STOP_BLOCK_ERRORS, P_STOP_PRECISION, P_MAX_BITS));
    const bool is_counted = parameters->method == METHOD_COUNTING;
    if (!spec->receiver.needs_training || spec->receiver.reads_frames || !is_counted)
        parameters->train_bits = 0;
    else if (parameters->train_bits == 0)
        return fail(fault, FAULT_INVALID, "train_bits is 0, but this receiver needs training");
    /* A short first round lets a point with many errors stop soon. */
    if (!is_given(parameters, P_TEST_BITS))
        parameters->test_bits = !is_counted ? parameters->k * SEGMENT_SAMPLES * (in_rounds ? 1 : 4)
                                : in_rounds ? default_parameters.train_bits
                                            : default_parameters.test_bits;
    parameters->given[P_MAX_BITS] = in_rounds;
    parameters->given[P_METHOD] = !is_counted; /* so that naming the default makes no other point */
    parameters_settle(parameters, PARAMETERS(P_TRAIN_BITS, P_TEST_BITS, P_REPETITIONS));
    spec->length = (struct experiment_length){
        .train_bits = parameters->train_bits,
        .test_bits = parameters->test_bits,
        .repetitions = parameters->repetitions,
        .max_bits = in_rounds ? parameters->max_bits : 0,
        .stop_block_errors = parameters->stop_block_errors,
        .stop_precision = parameters->stop_precision,
    };
    const uint64_t most_bits = (uint64_t)parameter_table[P_MAX_BITS].most;
    return within_limit("test_bits", parameters->test_bits, most_bits / parameters->repetitions,
                        fault) &&
           (planned_blocks(spec, MAX_REPETITIONS) == 0 ||
            fail(fault, FAULT_LIMIT,
                 "reaching max_bits (%" PRIu64 ") takes more than %d repetitions; raise "
                 "test_bits or lower repetitions",
                 parameters->max_bits, MAX_REPETITIONS));
}

bool experiment_resolve(struct parameters *parameters, const struct science_limits *limits,
                        struct length_memo *memo, struct experiment_spec *spec, struct fault *fault)
{
    const bool frames = asks_for_frames(parameters);
    if (frames &&
        !(require_on_off(parameters, "frames", fault) && frame_check_choices(parameters, fault)))
        return false;
    if (frames)
        experiment_default_to_frames(parameters);
    if (!parameters_refuse(parameters, PARAMETERS(ALL_OF(GROUP_TIMING), P_ALLOW_GAPS, P_SOFT),
                           "a simulation", fault) ||
        !code_resolve(parameters, memo, fault) || !code_within_limits(parameters, limits, fault) ||
        (frames && !resolve_frames(parameters, fault)) || !channel_resolve(parameters, fault))
        return false;
    *spec = experiment_outline(parameters);
    const bool resolved =
        channel_within_limits(parameters->molecules, experiment_memory(spec), limits, fault) &&
        receiver_resolve(parameters, frames, fault) &&
        (parameters->method == METHOD_COUNTING || importance_suits(spec, fault)) &&
        resolve_length(parameters, spec, fault);
    frame_hide_unused(parameters);
    return resolved;
}

void rate_default_to_uncoded(struct parameters *parameters)
{
    if (!any_given(parameters, PARAMETERS(P_SCHEME, P_ORDER, P_K, P_N, P_NON_ENHANCED,
                                          P_MESSAGE_BYTES, P_CODEBOOK)))
        parameter_parse(parameters, P_SCHEME, "uncoded", &(struct fault){0});
}

bool rate_resolve(struct parameters *parameters, const struct science_limits *limits,
                  struct experiment_spec *spec, struct fault *fault)
{
    if (!channel_resolve(parameters, fault))
        return false;
    *spec = experiment_outline(parameters);
    spec->length.test_bits = is_given(parameters, P_TEST_BITS) ? parameters->test_bits : 0;
    parameters_settle(parameters, PARAMETERS(P_NORMALISATION));
    return channel_within_limits(parameters->molecules, experiment_memory(spec), limits, fault) &&
           rate_suits(&spec->channel.physics, fault);
}
