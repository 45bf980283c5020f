#include "daemon/handlers/convert.h"

#include "common/packed_bits.h"
#include "daemon/channel/channel_warnings.h"
#include "daemon/sim/experiment.h"
#include "daemon/sim/outcome_warnings.h"
#include "daemon/sim/plan.h"

#include <inttypes.h>
#include <math.h>

static bool read_parameter(struct call *call, enum parameter_id id, const void *value)
{
    switch (parameter_table[id].kind) {
    case KIND_WHOLE:
        return parameter_set_whole(&call->parameters, id, *(const uint64_t *)value, &call->fault);
    case KIND_REAL:
        return parameter_set_real(&call->parameters, id, *(const double *)value, &call->fault);
    case KIND_FLAG:
        return parameter_set_whole(&call->parameters, id, *(const protobuf_c_boolean *)value != 0,
                                   &call->fault);
    default:
        return parameter_parse(&call->parameters, id, *(char *const *)value, &call->fault);
    }
}

static bool read_with_unit(struct call *call, const Rlim__Quantity *quantity)
{
    const char *name = quantity->name ? quantity->name : "";
    const enum parameter_id id = parameter_find(name);
    if (id == PARAMETER_COUNT || parameter_table[id].dimension == PURE_NUMBER)
        return fail(&call->fault, FAULT_INVALID, "%.60s takes no unit, and must be a number", name);
    if (is_given(&call->parameters, id))
        return fail(&call->fault, FAULT_INVALID, "%s is given twice", name);
    return parameter_parse(&call->parameters, id, quantity->text ? quantity->text : "",
                           &call->fault);
}

bool read_parameters(struct call *call, const Rlim__Parameters *message, parameter_list allowed,
                     const char *what)
{
    call->parameters = default_parameters;
    for (enum parameter_group group = 0; message && group < GROUP_COUNT; group++) {
        const ProtobufCMessage *values = *(void **)field_place(&message->base, group_field(group));
        if (!values)
            continue;
        for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++) {
            if (parameter_table[id].group != group)
                continue;
            const ProtobufCFieldDescriptor *field = parameter_field(values, id);
            if (field_count(values, field) && !read_parameter(call, id, field_place(values, field)))
                return false;
        }
    }
    const Rlim__Quantities *quantities = message ? message->quantities : NULL;
    for (size_t index = 0; quantities && index < quantities->n_items; index++)
        if (!read_with_unit(call, quantities->items[index]))
            return false;
    for (size_t index = 0; call->attachments && index < call->attachments->list.count; index++)
        parameter_set_file(&call->parameters, &call->attachments->list.items[index]);
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        if (is_given(&call->parameters, id) && !list_has(allowed, id) &&
            !parameter_refuse(&call->parameters, id, what, &call->fault))
            return false;
    return true;
}

bool write_warnings(struct call *call, const struct warnings *warnings, char **warning)
{
    return warnings->count == 0 || (*warning = call_copy_text(call, warnings->text));
}

bool write_channel_warnings(struct call *call, const struct channel_spec *channel, char **warning)
{
    struct warnings warnings = {0};
    warn_about_channel(channel, channel->physics.interval_s, &warnings);
    return write_warnings(call, &warnings, warning);
}

const Rlim__Attachment *attached_profile(const Rlim__Parameters *message)
{
    return message && message->attachments ? message->attachments->profile : NULL;
}

bool read_profile(struct call *call, const Rlim__Attachment *attachment,
                  struct rig_profile *profile)
{
    const uint8_t *bytes = attachment->data.len ? attachment->data.data : (const uint8_t *)"";
    return profile_read(profile, attachment->label ? attachment->label : "the profile", bytes,
                        attachment->data.len, &call->fault) &&
           timing_take_profile(&call->parameters, profile, &call->fault);
}

static bool write_parameter(struct call *call, const struct parameters *parameters,
                            enum parameter_id id, ProtobufCMessage *values)
{
    const struct parameter *parameter = &parameter_table[id];
    const ProtobufCFieldDescriptor *field = parameter_field(values, id);
    const uint64_t *value = (const void *)((const char *)parameters + parameter->offset);
    if (parameter->kind == KIND_CHOICE)
        *(const char **)field_place(values, field) = parameter->choices[*value];
    else if (parameter->kind == KIND_FILE)
        *(const char **)field_place(values, field) =
            call_copy_text(call, parameter_file(parameters, id)->name);
    else
        parameter_field_set(values, field, value);
    return field_count(values, field);
}

Rlim__Parameters *write_parameters(struct call *call, const struct parameters *parameters)
{
    Rlim__Parameters *message = call_new_message(call, &rlim__parameters__descriptor);
    ProtobufCMessage *groups[GROUP_COUNT] = {0};
    for (enum parameter_id id = 0; message && id < PARAMETER_COUNT; id++) {
        const enum parameter_group group = parameter_table[id].group;
        if (!is_given(parameters, id))
            continue;
        if (!groups[group])
            *(void **)field_place(&message->base, group_field(group)) = groups[group] =
                call_new_message(call, group_field(group)->descriptor);
        if (!groups[group] || !write_parameter(call, parameters, id, groups[group]))
            return NULL;
    }
    return message;
}

void shorten_bits(Rlim__Bits *bits, size_t count)
{
    SET_FIELD(bits, count, count);
    bits->has_data = true;
    bits->data.len = packed_bytes(count);
}

Rlim__Bits *new_bits(struct call *call, size_t count)
{
    Rlim__Bits *bits = call_new_message(call, &rlim__bits__descriptor);
    if (!bits || !(bits->data.data = call_allocate(call, packed_bytes(count), 1)))
        return NULL;
    shorten_bits(bits, count);
    return bits;
}

const Rlim__Bits *bits_or_none(const Rlim__Bits *bits)
{
    static const Rlim__Bits none = RLIM__BITS__INIT;
    return bits ? bits : &none;
}

bool count_blocks(struct call *call, const Rlim__Bits *bits, const char *name, bool are_messages,
                  size_t *blocks)
{
    const struct code *code = &call->code;
    const size_t group = code_group(code),
                 size = are_messages ? group * code->k : run_bits_of_blocks(code, group);
    *blocks = bits->count / size * group;
    if (bits->count % size == 0)
        return true;
    if (size == (are_messages ? code->k : code->n))
        return fail(&call->fault, FAULT_INVALID,
                    "%s ends in a partial block: its %" PRIu64 " bits are no multiple of %s = %zu",
                    name, bits->count, are_messages ? "k" : "n", size);
    return fail(&call->fault, FAULT_INVALID,
                "%s ends in a partial block: its %" PRIu64
                " bits are no multiple of the %zu that fill whole slots",
                name, bits->count, size);
}

bool count_slots(struct modulation modulation, const Rlim__Bits *bits, const char *name,
                 size_t *slots, struct fault *fault)
{
    *slots = bits->count / slot_bits(modulation);
    return bits->count % slot_bits(modulation) == 0 ||
           fail(fault, FAULT_INVALID,
                "%s ends in a partial slot: its %" PRIu64 " bits are no multiple of %u", name,
                bits->count, slot_bits(modulation));
}

bool write_repairs(struct call *call, Rlim__DecodeReply *reply, const struct repair *repairs,
                   size_t blocks)
{
    if (!(reply->corrected = call_allocate(call, blocks, 2 * sizeof(uint32_t))))
        return false;
    reply->projected = reply->corrected + blocks;
    reply->n_corrected = reply->n_projected = blocks;
    for (size_t block = 0; block < blocks; block++) {
        reply->corrected[block] = repairs[block].corrected;
        reply->projected[block] = repairs[block].projected;
    }
    return true;
}

static bool write_repetitions(struct call *call, Rlim__Simulation *message,
                              const struct experiment_spec *spec, const struct outcome *outcome)
{
    const size_t count = outcome->count, most = count * larger(1, spec->code.modulation.size);
    if (!(message->thresholds = call_allocate(call, most, 2 * sizeof(double))) ||
        !(message->repetition_bits = call_allocate(call, count, 2 * sizeof(uint64_t))))
        return false;
    message->adaptive_weights = message->thresholds + most;
    message->repetition_bit_errors = message->repetition_bits + count;
    message->n_repetition_bits = message->n_repetition_bit_errors = count;
    for (size_t index = 0; index < count; index++) {
        const struct repetition *repetition = &outcome->repetitions[index];
        if (!isnan(repetition->threshold))
            message->thresholds[message->n_thresholds++] = repetition->threshold;
        if (!isnan(repetition->adaptive_weight))
            message->adaptive_weights[message->n_adaptive_weights++] = repetition->adaptive_weight;
        for (size_t at = 0; at < smaller(repetition->settings.count, most / count); at++)
            *(spec->receiver.kind->judges_whole_blocks
                  ? &message->adaptive_weights[message->n_adaptive_weights++]
                  : &message->thresholds[message->n_thresholds++]) =
                repetition->settings.values[at];
        message->repetition_bits[index] = repetition->tally.blocks * spec->block.bits;
        message->repetition_bit_errors[index] = repetition->tally.bit_errors;
    }
    return true;
}

bool write_simulation(struct call *call, Rlim__Simulation *message,
                      const struct parameters *parameters, const struct experiment_spec *spec,
                      const struct outcome *outcome, struct warnings *warnings)
{
    const struct tally total = outcome_total(outcome);
    struct parameters echo = *parameters;
    echo.given[P_METHOD] = true;
    if (!(message->parameters = write_parameters(call, &echo)))
        return false;
    SET_FIELD(message, scaled_interval, experiment_interval(spec));
    SET_FIELD(message, scaled_memory, experiment_memory(spec));
    SET_FIELD(message, bits, total.blocks * spec->block.bits);
    message->stop = (char *)(total.blocks ? stop_reason_name(outcome->stop) : "not_run");
    message->version = RLIM_RELEASE;
    if (total.blocks == 0)
        return true;
    struct error_rate rate = experiment_error_rate(spec, outcome);
    SET_FIELD(message, scaled_molecules, outcome->scaled_molecules);
    SET_FIELD(message, delay_slots, outcome->delay_slots);
    SET_FIELD(message, ber, rate.ber);
    SET_FIELD(message, ber_low, rate.low);
    SET_FIELD(message, ber_high, rate.high);
    warn_about_outcome(spec, outcome, warnings);
    if (!write_warnings(call, warnings, &message->warning))
        return false;
    if (spec->kind->is_weighted) {
        SET_FIELD(message, doubtful, estimate_doubt_of(spec, outcome) != DOUBT_NONE);
        message->self_check = (char *)self_check_name(outcome->check);
        SET_FIELD(message, samples, total.blocks);
        SET_FIELD(message, block_error_rate, fmin(total.weighted_blocks / (double)total.blocks, 1));
        message->n_thresholds = !isnan(outcome->repetitions->threshold);
        if ((message->thresholds = call_allocate(call, 1, sizeof(double))))
            *message->thresholds = outcome->repetitions->threshold;
        return message->thresholds;
    }
    SET_FIELD(message, bit_errors, total.bit_errors);
    SET_FIELD(message, blocks, total.blocks);
    SET_FIELD(message, block_errors, total.block_errors);
    SET_FIELD(message, block_error_rate, (double)total.block_errors / (double)total.blocks);
    if (spec->kind->sends_frames) {
        SET_FIELD(message, frames, total.blocks);
        SET_FIELD(message, frames_lost, total.block_errors);
        SET_FIELD(message, frame_loss, message->block_error_rate);
    } else {
        SET_FIELD(message, symbols, total.blocks * spec->code.n);
        SET_FIELD(message, symbol_errors, total.symbol_errors);
        SET_FIELD(message, symbol_error_rate,
                  (double)total.symbol_errors / (double)message->symbols);
    }
    return write_repetitions(call, message, spec, outcome);
}

bool check_priors(struct call *call, const double *priors, size_t count)
{
    for (size_t at = 0; at < count; at++)
        if (isnan(priors[at]))
            return fail(&call->fault, FAULT_INVALID,
                        "priors[%zu] is not a number; give 0 where nothing is known", at);
    return count == 0 || call->parameters.soft ||
           fail(&call->fault, FAULT_INVALID, "priors need soft");
}
