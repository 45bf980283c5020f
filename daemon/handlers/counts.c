#include "daemon/handlers/counts.h"

#include "common/packed_bits.h"
#include "daemon/codec/packing.h"

#include <math.h>

enum { LONGEST_PILOT = 1 << 21 };

#define PHYSICS ALL_OF(GROUP_CHANNEL), BUT(P_MEMORY), P_ASSUMED_DISTANCE, P_ASSUMED_DIFFUSION

bool check_counts(const struct parameters *parameters, const char *name, const double *counts,
                  size_t count, double *largest, struct fault *fault)
{
    bool gaps = takes_gaps(parameters);
    for (size_t at = 0; at < count; at++) {
        if (isinf(counts[at]))
            return fail(fault, FAULT_INVALID, "%s[%zu] is infinite", name, at);
        if (isnan(counts[at]) && !gaps)
            return fail(fault, FAULT_INVALID,
                        "%s[%zu] is a gap (NaN); set allow_gaps, or use the sequence receiver",
                        name, at);
        *largest = counts[at] > *largest ? counts[at] : *largest;
    }
    return true;
}

static bool resolve_receiver(struct call *call, bool has_pilot)
{
    struct parameters *parameters = &call->parameters;
    /* With a pilot and no word about the channel, the pilot is what there is to go by. */
    if (parameters->receiver == RECEIVER_SEQUENCE && has_pilot &&
        !any_given(parameters, PARAMETERS(PHYSICS, BUT(P_NOISE_VARIANCE), BUT(P_SEED),
                                          BUT(P_CHANNEL_MODEL), P_LEARN_TAPS)))
        parameters->learn_taps = true;
    if (!receiver_resolve(parameters, &call->fault))
        return false;
    if (receiver_needs_training(parameters) && !has_pilot)
        return fail(&call->fault, FAULT_INVALID,
                    "decoding counts with this receiver needs %sa pilot",
                    parameters->learn_taps                       ? ""
                    : parameters->receiver == RECEIVER_THRESHOLD ? "a threshold or "
                                                                 : "an adaptive_weight or ");
    if (parameters->learn_taps)
        parameters->given[P_MEMORY] = true;
    if (!receiver_needs_physics(parameters))
        return parameters_refuse(
            parameters,
            parameters->learn_taps ? PARAMETERS(PHYSICS) : PARAMETERS(ALL_OF(GROUP_CHANNEL)),
            parameters->learn_taps ? "a receiver that learns the channel from its pilot"
                                   : "a receiver that needs no model of the channel",
            &call->fault);
    bool resolved = channel_resolve(parameters, &call->fault);
    parameters->given[P_SEED] = false; /* decoding draws nothing, so any seed is honoured */
    return resolved;
}

static bool measure_pilot(struct call *call, const Rlim__Pilot *pilot, size_t *slots)
{
    size_t blocks = 0;
    if (!pilot->symbols == !pilot->messages)
        return fail(&call->fault, FAULT_INVALID, "a pilot needs either symbols or messages");
    if (pilot->messages &&
        !count_blocks(call, pilot->messages, "the pilot", "k", call->code.k, &blocks))
        return false;
    *slots = pilot->symbols ? pilot->symbols->count : blocks * call->code.n;
    if (*slots == 0 || *slots > LONGEST_PILOT)
        return fail(&call->fault, *slots ? FAULT_LIMIT : FAULT_INVALID,
                    "the pilot has %zu symbols, but must have from 1 to %d", *slots, LONGEST_PILOT);
    if (pilot->n_counts == 0)
        return true;
    if (pilot->n_counts != *slots)
        return fail(&call->fault, FAULT_INVALID, "the pilot has %zu symbols but %zu counts", *slots,
                    pilot->n_counts);
    double largest = 0;
    return (receiver_needs_training(&call->parameters) ||
            fail(&call->fault, FAULT_INVALID, "this receiver has nothing to learn from a pilot")) &&
           check_counts(&call->parameters, "pilot.counts", pilot->counts, *slots, &largest,
                        &call->fault) &&
           call_reserve(call, trainer_bytes(&call->parameters, largest));
}

bool prepare_decoder(struct call *call, const Rlim__Pilot *pilot, struct live_decoder *decoder)
{
    if (!resolve_receiver(call, pilot) ||
        !channel_within_limits(
            0, is_given(&call->parameters, P_MEMORY) ? call->parameters.memory_slots : 0,
            &call->service->settings.science, &call->fault) ||
        (pilot && !measure_pilot(call, pilot, &decoder->pilot_slots)))
        return false;
    decoder->setup.kernels = call->service->resources.kernels;
    decoder->setup.physics = channel_spec_of(&call->parameters).physics;
    decoder->setup.physics.delay = receiver_delay(&call->parameters, &decoder->setup.physics);
    decoder->stated_delay = decoder->setup.physics.delay;
    if ((call->parameters.delay_slots = decoder->stated_delay) > 0)
        call->parameters.given[P_DELAY] = true;
    if (call->parameters.delay_slots > 0 && pilot && pilot->n_counts > 0)
        return fail(&call->fault, FAULT_INVALID,
                    "with a delay, the pilot must be the start of the counts");
    decoder->pilot_received = pilot ? pilot->n_counts : 0;
    decoder->pilot_leads = pilot && pilot->n_counts == 0;
    return true;
}

bool load_pilot(struct live_decoder *decoder, const Rlim__Pilot *pilot, struct fault *fault)
{
    const size_t slots = decoder->pilot_slots;
    if (!(decoder->pilot_symbols = allocate(packed_bytes(slots), 1, fault)) ||
        !(decoder->pilot_counts = allocate(slots, sizeof(double), fault)))
        return false;
    if (pilot->symbols)
        memcpy(decoder->pilot_symbols, pilot->symbols->data.data, packed_bytes(slots));
    else
        encode_packed(decoder->setup.code, pilot->messages->data.data,
                      slots / decoder->setup.code->n, false, decoder->pilot_symbols);
    if (pilot->n_counts > 0)
        memcpy(decoder->pilot_counts, pilot->counts, slots * sizeof(double));
    return true;
}

Rlim__Parameters *write_tuned_parameters(struct call *call, const struct live_decoder *decoder)
{
    struct parameters tuned = *decoder->setup.parameters;
    if (decoder->receiver && !isnan(tuned.threshold = decoder->tuning.threshold))
        tuned.given[P_THRESHOLD] = true;
    if (decoder->receiver && !isnan(tuned.adaptive_weight = decoder->tuning.adaptive_weight))
        tuned.given[P_ADAPTIVE_WEIGHT] = true;
    return write_parameters(call, &tuned);
}

double pilot_error_rate(const struct live_decoder *decoder)
{
    const struct pilot_training *training = &decoder->training;
    if (!decoder->receiver || training->blocks_done == 0 || decoder->tuning.estimate.pulse)
        return NAN;
    return (double)decoder->tuning.pilot_errors /
           (double)(training->blocks_done * training->setup.code->k);
}

char *pilot_warning(const struct live_decoder *decoder)
{
    return pilot_error_rate(decoder) > 0.1 ? "even the best setting gets over a tenth of the pilot "
                                             "wrong, so do not trust the result; "
                                             "check the pilot, or use the sequence receiver"
                                           : NULL;
}
