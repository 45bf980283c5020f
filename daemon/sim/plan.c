#include "daemon/sim/plan.h"

#include "daemon/channel/channel_doubts.h"
#include "daemon/codec/codebook.h"
#include "daemon/request/channel_rules.h"
#include "daemon/request/frame_rules.h"
#include "daemon/request/receiver_rules.h"
#include "daemon/sim/experiment.h"
#include "daemon/sim/importance_rules.h"

#include <inttypes.h>
#include <math.h>

#define TOO_RARE_BER 1e-50 /* below which the tilts may no longer reach an error */

static bool runs_in_rounds(const struct parameters *parameters)
{
    return any_given(parameters, PARAMETERS(P_STOP_BLOCK_ERRORS, P_STOP_PRECISION, P_MAX_BITS));
}

static bool resolve_lengths(struct parameters *parameters, struct fault *fault)
{
    if (!receiver_spec_of(parameters, false).needs_training || sends_frames(parameters) ||
        parameters->method == METHOD_IMPORTANCE)
        parameters->train_bits = 0;
    else if (parameters->train_bits == 0)
        return fail(fault, FAULT_INVALID, "train_bits is 0, but this receiver needs training");
    if (runs_in_rounds(parameters)) {
        /* A short first round lets a point with many errors stop soon. */
        if (!is_given(parameters, P_TEST_BITS))
            parameters->test_bits = default_parameters.train_bits;
        parameters->given[P_MAX_BITS] = true;
    }
    if (parameters->method == METHOD_IMPORTANCE && !is_given(parameters, P_TEST_BITS))
        parameters->test_bits =
            parameters->k * SEGMENT_SAMPLES * (runs_in_rounds(parameters) ? 1 : 4);
    if (parameters->method == METHOD_COUNTING) /* so that naming it makes no other experiment */
        parameters->given[P_METHOD] = false;
    parameters_settle(parameters, PARAMETERS(P_TRAIN_BITS, P_TEST_BITS, P_REPETITIONS));
    uint64_t most_bits = (uint64_t)parameter_table[P_MAX_BITS].most;
    if (!within_limit("test_bits", parameters->test_bits, most_bits / parameters->repetitions,
                      fault))
        return false;
    if (planned_blocks(parameters, MAX_REPETITIONS) > 0)
        return fail(fault, FAULT_LIMIT,
                    "reaching max_bits (%" PRIu64 ") takes more than %d repetitions; raise "
                    "test_bits or lower repetitions",
                    parameters->max_bits, MAX_REPETITIONS);
    return true;
}

void experiment_default_to_frames(struct parameters *parameters)
{
    frame_choose_defaults(parameters);
    if (!is_given(parameters, P_RECEIVER))
        parameter_parse(parameters, P_RECEIVER, sequence_receiver.name, &(struct fault){0});
}

static bool resolve_frames(struct parameters *parameters, struct fault *fault)
{
    const size_t room = frame_capacity(parameters->parity, false);
    if (!parameter_refuse(parameters, P_FRAME_BYTES, "a simulation, which takes payload_bytes",
                          fault))
        return false;
    parameters_settle(parameters, PARAMETERS(P_PARITY, P_PAYLOAD_BYTES));
    if (receiver_kind_of(parameters) != &sequence_receiver)
        return fail(fault, FAULT_INVALID, "frames are always read by the sequence receiver");
    if (parameters->payload_bytes > room)
        return fail(fault, FAULT_INVALID,
                    "payload_bytes is %" PRIu64 ", but a frame holds %zu beside %" PRIu64
                    " of parity",
                    parameters->payload_bytes, room, parameters->parity);
    const struct frame_shape shape = frame_shape_of(parameters);
    return frame_check(&shape, fault);
}

bool experiment_resolve(struct parameters *parameters, const struct science_limits *limits,
                        struct length_memo *memo, struct fault *fault)
{
    const bool frames = sends_frames(parameters);
    if (frames)
        experiment_default_to_frames(parameters);
    return parameters_refuse(parameters, PARAMETERS(ALL_OF(GROUP_TIMING), P_ALLOW_GAPS),
                             "a simulation", fault) &&
           code_resolve(parameters, memo, fault) && code_within_limits(parameters, limits, fault) &&
           (!frames || resolve_frames(parameters, fault)) && channel_resolve(parameters, fault) &&
           channel_within_limits(parameters->molecules, experiment_memory(parameters), limits,
                                 fault) &&
           receiver_resolve(parameters, frames, fault) &&
           (parameters->method == METHOD_COUNTING || importance_suits(parameters, fault)) &&
           resolve_lengths(parameters, fault);
}

struct error_rate experiment_error_rate(const struct parameters *parameters,
                                        const struct outcome *outcome)
{
    if (parameters->method == METHOD_IMPORTANCE)
        return weighted_error_rate(outcome, parameters->k);
    /* A wrong block has about half its bits wrong; a lost frame counts in full. */
    const uint64_t bits = block_bits(parameters);
    return error_rate_of(outcome, bits,
                         sends_frames(parameters) ? (double)bits : fmax(1, (double)bits / 2));
}

uint64_t planned_blocks(const struct parameters *parameters, uint64_t repetition)
{
    const uint64_t per_round = parameters->repetitions, round = repetition / per_round + 1;
    const uint64_t first = divide_up(parameters->test_bits, block_bits(parameters));
    if (!runs_in_rounds(parameters))
        return round == 1 ? first : 0;
    uint64_t cap = divide_up(parameters->max_bits, block_bits(parameters)), before;
    uint64_t squares_before = (round - 1) * round * (2 * round - 1) / 6;
    if (__builtin_mul_overflow(first * per_round, squares_before, &before) || before >= cap)
        return 0;
    /* The last round shares out what the cap leaves. */
    uint64_t blocks = smaller(cap - before, first * per_round * round * round);
    return blocks / per_round + (repetition % per_round < blocks % per_round);
}

uint64_t planned_bits(const struct parameters *parameters)
{
    if (runs_in_rounds(parameters))
        return divide_up(parameters->max_bits, block_bits(parameters)) * block_bits(parameters);
    return planned_blocks(parameters, 0) * parameters->repetitions * block_bits(parameters);
}

double telling_errors(const struct parameters *parameters, const struct outcome *outcome)
{
    const struct tally total = outcome_total(outcome);
    if (parameters->method == METHOD_COUNTING)
        return (double)total.block_errors;
    return total.weighted_squares > 0
               ? total.weighted_errors * total.weighted_errors / total.weighted_squares
               : 0;
}

bool is_too_rare(const struct parameters *parameters, const struct outcome *outcome)
{
    return parameters->method == METHOD_IMPORTANCE && outcome_total(outcome).block_errors == 0 &&
           experiment_error_rate(parameters, outcome).high < TOO_RARE_BER;
}

enum stop_reason should_stop(const struct parameters *parameters, const struct outcome *outcome)
{
    bool last = planned_blocks(parameters, outcome->count) == 0;
    if (!last && outcome->count % parameters->repetitions != 0)
        return STOP_NOT_YET;
    if (!runs_in_rounds(parameters))
        return STOP_FIXED_LENGTH;
    if (is_given(parameters, P_STOP_BLOCK_ERRORS) &&
        telling_errors(parameters, outcome) >= (double)parameters->stop_block_errors)
        return STOP_BLOCK_ERRORS;
    if (is_given(parameters, P_STOP_PRECISION)) {
        struct error_rate rate = experiment_error_rate(parameters, outcome);
        if ((rate.high - rate.low) / 2 <= parameters->stop_precision * rate.ber)
            return STOP_PRECISION;
    }
    if (is_too_rare(parameters, outcome))
        return STOP_TOO_RARE;
    return last ? STOP_BIT_CAP : STOP_NOT_YET;
}

void doubt_experiment(const struct parameters *parameters, struct warnings *doubts)
{
    const struct codebook *book =
        parameters->scheme == SCHEME_CODEBOOK ? parameters->codebook.file->content : NULL;
    const struct channel_spec channel = channel_spec_of(parameters);
    doubt_channel(&channel, experiment_interval(parameters), doubts);
    if (book && !book->has_adjacent_ones && book->n > 1 &&
        receiver_kind_of(parameters)->rule != DECIDES_BY_SEQUENCE)
        warnings_add(
            doubts,
            "this codebook keeps a zero after each one, but decoding to the nearest word does "
            "not use that, as rlim's correction does; compare them with the sequence "
            "receiver");
}
