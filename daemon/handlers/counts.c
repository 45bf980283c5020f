#include "daemon/handlers/counts.h"

#include "common/packed_bits.h"
#include "daemon/codec/packing.h"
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
    return (spec->needs_training ||
            fail(&call->fault, FAULT_INVALID, "this receiver has nothing to learn from a pilot")) &&
           check_counts(spec->takes_gaps, "pilot.counts", pilot->counts, *slots, &largest,
                        &call->fault) &&
           call_reserve(call, trainer_bytes(spec, largest));
}

bool prepare_decoder(struct call *call, const Rlim__Pilot *pilot, struct live_decoder *decoder)
{
    struct parameters *parameters = &call->parameters;
    struct receiver_setup *setup = &decoder->setup;
    if (!decoder_resolve(parameters, pilot, &call->service->settings.science, &call->fault))
        return false;
    *setup = (struct receiver_setup){receiver_spec_of(parameters, false), &call->code,
                                     call->service->resources.kernels,
                                     channel_spec_of(parameters).physics};
    if (pilot && !measure_pilot(call, &setup->spec, pilot, &decoder->pilot_slots))
        return false;
    parameters->delay_slots = decoder->stated_delay = setup->physics.delay = receiver_delay(setup);
    parameters->given[P_DELAY] |= decoder->stated_delay > 0;
    /* The reply names this delay, so a request that repeats it must decode alike. */
    setup->spec.has_delay |= decoder->stated_delay > 0;
    if (decoder->stated_delay > 0 && pilot && pilot->n_counts > 0)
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
