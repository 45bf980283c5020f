#include "daemon/handlers/counts.h"

#include "common/packed_bits.h"
#include "daemon/request/receiver_rules.h"

#include <math.h>

enum { LONGEST_PILOT = 1 << 21 };

bool check_counts(bool takes_gaps, const char *name, const double *counts, size_t count,
                  double *largest, struct fault *fault)
{

    for (size_t at = 0; at < count; at++) {
        if (isinf(counts[at]))
            return fail(fault, FAULT_INVALID, "%s[%zu] is infinite", name, at);
        if (isnan(counts[at]) && !takes_gaps)
            return fail(fault, FAULT_INVALID,
                        "%s[%zu] is a gap (NaN); set allow_gaps, or use the sequence receiver",
                        name, at);
        *largest = counts[at] > *largest ? counts[at] : *largest;
    }
    return true;
}

static bool measure_pilot(struct call *call, const struct receiver_spec *spec,
                          const Rlim__Pilot *pilot, size_t *slots)
{
    size_t blocks = 0;
    if (!pilot->symbols == !pilot->messages)
        return fail(&call->fault, FAULT_INVALID, "a pilot needs either symbols or messages");
    if (!(pilot->messages ? count_blocks(call, pilot->messages, "the pilot", true, &blocks)
                          : count_slots(call->code.modulation, pilot->symbols, "the pilot", slots,
                                        &call->fault)))
        return false;
    if (pilot->messages)
        *slots = slots_of_blocks(&call->code, blocks);
    const size_t counts = *slots * kinds_of(call->code.modulation);
    if (counts == 0 || counts > LONGEST_PILOT)
        return fail(&call->fault, counts ? FAULT_LIMIT : FAULT_INVALID,
                    "the pilot has %zu symbols, but must have from 1 to %d", counts, LONGEST_PILOT);
    if (pilot->n_counts == 0)
        return true;
    if (pilot->n_counts != counts)
        return fail(&call->fault, FAULT_INVALID, "the pilot has %zu symbols but %zu counts", counts,
                    pilot->n_counts);
    double largest = 0;
    return (spec->needs_training ||
            fail(&call->fault, FAULT_INVALID, "this receiver has nothing to learn from a pilot")) &&
           check_counts(spec->takes_gaps, "pilot.counts", pilot->counts, counts, &largest,
                        &call->fault) &&
           call_reserve(call, trainer_bytes(spec, call->code.modulation, largest));
}

bool prepare_decoder(struct call *call, const Rlim__Pilot *pilot, struct live_decoder *decoder)
{
    struct parameters *parameters = &call->parameters;
    struct receiver_setup *setup = &decoder->setup;
    if (!decoder_resolve(parameters, pilot, &call->service->settings.science, &call->fault))
        return false;
    *setup = (struct receiver_setup){receiver_spec_of(parameters, false), &call->code,
                                     call->service->resources.kernels,
                                     .physics = channel_spec_of(parameters).physics};
    if (pilot && !measure_pilot(call, &setup->spec, pilot, &decoder->pilot_slots))
        return false;
    decoder->stated_delay = setup->physics.delay = receiver_delay(setup);
    parameters->delay_slots = decoder->stated_delay - setup->physics.lead;
    parameters->given[P_DELAY] |= parameters->delay_slots > 0;
    /* The reply names this delay, so a request that repeats it must decode alike. */
    setup->spec.has_delay |= parameters->delay_slots > 0;
    setup->spec.delay_slots = parameters->delay_slots;
    if (decoder->stated_delay > 0 && pilot && pilot->n_counts > 0)
        return fail(&call->fault, FAULT_INVALID,
                    "with a delay, the pilot must be the start of the counts");
    decoder->pilot_received = pilot ? pilot->n_counts : 0;
    decoder->pilot_leads = pilot && pilot->n_counts == 0;
    return true;
}

bool load_pilot(struct live_decoder *decoder, const Rlim__Pilot *pilot, struct fault *fault)
{
    const struct code *code = decoder->setup.code;
    const size_t counts = counts_of_slots(decoder, decoder->pilot_slots),
                 bytes = packed_bytes(decoder->pilot_slots * slot_bits(code->modulation));
    if (!(decoder->pilot_symbols = allocate(bytes, 1, fault)) ||
        !(decoder->pilot_counts = allocate(counts, sizeof(double), fault)))
        return false;
    if (pilot->symbols)
        memcpy(decoder->pilot_symbols, pilot->symbols->data.data, bytes);
    else
        encode_modulated(code, pilot->messages->data.data, pilot->messages->count / code->k, 0,
                         decoder->pilot_symbols);
    if (pilot->n_counts > 0)
        memcpy(decoder->pilot_counts, pilot->counts, counts * sizeof(double));
    return true;
}

Rlim__Parameters *write_tuned_parameters(struct call *call, const struct parameters *parameters,
                                         const struct live_decoder *decoder)
{
    struct parameters tuned = *parameters;
    if (decoder->receiver && !isnan(tuned.threshold = decoder->tuning.threshold))
        tuned.given[P_THRESHOLD] = true;
    if (decoder->receiver && !isnan(tuned.adaptive_weight = decoder->tuning.adaptive_weight))
        tuned.given[P_ADAPTIVE_WEIGHT] = true;
    return write_parameters(call, &tuned);
}

double pilot_error_rate(const struct live_decoder *decoder)
{
    const struct pilot_training *training = &decoder->training;
    if (!decoder->receiver || training->blocks_done == 0 || decoder->setup.spec.learns_taps)
        return NAN;
    return (double)decoder->tuning.pilot_errors /
           (double)(training->blocks_done * training->setup.code->k);
}

char *pilot_warning(const struct live_decoder *decoder)
{
    enum { ENOUGH_FOR_ODDS = 500 };
    const struct receiver_spec *spec = &decoder->setup.spec;
    if (spec->kind->gives_ratios && spec->learns_taps && decoder->pilot_slots < ENOUGH_FOR_ODDS)
        return "the pulse is learned from fewer than 500 slots, so the odds are rough; send a "
               "longer pilot";
    return pilot_error_rate(decoder) > 0.1 ? "even the best setting gets over a tenth of the pilot "
                                             "wrong, so do not trust the result; "
                                             "check the pilot, or use the sequence receiver"
                                           : NULL;
}
