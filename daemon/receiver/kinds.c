#include "daemon/receiver/kinds.h"

#include "daemon/receiver/pulse.h"
#include "daemon/receiver/sequence.h"
#include "daemon/receiver/slicer.h"
#include "daemon/receiver/threshold_estimate.h"

#include <math.h>
#include <stdio.h>

#define BELIEFS P_ASSUMED_DISTANCE, P_ASSUMED_DIFFUSION
#define ANY_RECEIVER P_RECEIVER, P_ALLOW_GAPS, P_DELAY

static const parameter_list choices[] = {
    [RECEIVER_THRESHOLD] = PARAMETERS(ANY_RECEIVER, P_THRESHOLD),
    [RECEIVER_ADAPTIVE] = PARAMETERS(ANY_RECEIVER, P_ADAPTIVE_WEIGHT),
    [RECEIVER_ESTIMATE] = PARAMETERS(ANY_RECEIVER, BELIEFS),
    [RECEIVER_SEQUENCE] = PARAMETERS(ANY_RECEIVER, BELIEFS, P_BEAM, P_LEARN_TAPS, P_METRIC),
};

parameter_list receiver_choices(enum receiver_id receiver)
{
    return choices[receiver];
}

bool receiver_suits(enum receiver_id receiver, enum scheme_id scheme)
{
    return receiver == RECEIVER_THRESHOLD || receiver == RECEIVER_ADAPTIVE ||
           scheme == SCHEME_RLIM || scheme == SCHEME_RLL || scheme == SCHEME_UNCODED ||
           scheme == SCHEME_ISI_MITIGATING ||
           (scheme == SCHEME_CODEBOOK && receiver == RECEIVER_SEQUENCE);
}

bool receiver_resolve(struct parameters *parameters, struct fault *fault)
{
    const char *name = parameter_table[P_RECEIVER].choices[parameters->receiver];
    /* In a frame, a code that the receiver does not know is read as bare symbols. */
    if (!receiver_suits(parameters->receiver, parameters->scheme) && !sends_frames(parameters))
        return fail(fault, FAULT_INVALID,
                    "receiver %s works with rlim, rll, isi-mitigating%s and uncoded, not with %s",
                    name, parameters->receiver == RECEIVER_SEQUENCE ? ", codebook" : "",
                    parameter_table[P_SCHEME].choices[parameters->scheme]);
    char what[40];
    snprintf(what, sizeof what, "the %s receiver", name);
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        if (parameter_table[id].group == GROUP_RECEIVER &&
            !list_has(choices[parameters->receiver], id) &&
            !parameter_refuse(parameters, id, what, fault))
            return false;
    if (parameters->learn_taps && !parameters_refuse(parameters, PARAMETERS(BELIEFS),
                                                     "a receiver that learns its taps", fault))
        return false;
    if (any_given(parameters, PARAMETERS(P_RESPONSE, P_PROFILE)) &&
        !parameters_refuse(parameters, PARAMETERS(BELIEFS), "a measured channel", fault))
        return false;
    if (parameters->receiver == RECEIVER_ESTIMATE && is_given(parameters, P_PROFILE))
        return fail(fault, FAULT_INVALID,
                    "the estimate receiver reckons with molecules, and a profile has none");
    if (is_given(parameters, P_ASSUMED_DISTANCE) && parameters->geometry != GEOMETRY_LINE &&
        parameters->assumed_distance_um <= parameters->radius_um)
        return fail(fault, FAULT_INVALID,
                    "assumed_distance is %g, but must exceed the receiver's radius of %g",
                    parameters->assumed_distance_um, parameters->radius_um);
    parameters->given[P_RECEIVER] = true;
    if (parameters->receiver == RECEIVER_SEQUENCE)
        parameters_settle(parameters, PARAMETERS(P_BEAM, P_LEARN_TAPS, P_METRIC));
    return true;
}

bool receiver_needs_training(const struct parameters *parameters)
{
    return (parameters->receiver == RECEIVER_THRESHOLD && !is_given(parameters, P_THRESHOLD)) ||
           (parameters->receiver == RECEIVER_ADAPTIVE &&
            !is_given(parameters, P_ADAPTIVE_WEIGHT)) ||
           parameters->learn_taps;
}

bool receiver_needs_physics(const struct parameters *parameters)
{
    return parameters->receiver == RECEIVER_ESTIMATE ||
           (parameters->receiver == RECEIVER_SEQUENCE && !parameters->learn_taps);
}

bool tuning_from_setup(struct tuning *tuning, const struct receiver_setup *setup,
                       struct fault *fault)
{
    const struct parameters *parameters = setup->parameters;
    struct physics believed = setup->physics;
    if (is_given(parameters, P_ASSUMED_DISTANCE))
        believed.distance_um = parameters->assumed_distance_um;
    if (is_given(parameters, P_ASSUMED_DIFFUSION))
        believed.diffusion_um2_s = parameters->assumed_diffusion_um2_s;
    *tuning = (struct tuning){
        .threshold = is_given(parameters, P_THRESHOLD) ? parameters->threshold : NAN,
        .adaptive_weight =
            is_given(parameters, P_ADAPTIVE_WEIGHT) ? parameters->adaptive_weight : NAN,
    };
    if (parameters->receiver == RECEIVER_ESTIMATE)
        tuning->threshold = estimate_threshold(setup->code, &believed);
    if (parameters->receiver != RECEIVER_SEQUENCE)
        return true;
    const bool is_exact = parameters->metric == METRIC_EXACT;
    if (!pulse_from_physics(&tuning->estimate, &believed, fault))
        return false;
    /* The search for frames needs the pulse as it is. */
    if (is_rig(&believed) && !sends_frames(parameters))
        return pulse_whiten(&tuning->estimate, &believed, is_exact, fault);
    return !is_exact ||
           pulse_add_physical_law(&tuning->estimate, &believed, setup->code->order, fault);
}

uint64_t receiver_delay(const struct parameters *parameters, const struct physics *physics)
{
    if (is_given(parameters, P_DELAY))
        return parameters->delay_slots;
    /* Sequence detection must see the pulse begin. */
    return parameters->receiver == RECEIVER_SEQUENCE
               ? arrival_delay(physics, FIRST_ARRIVAL)
               : widest_eye_delay(physics, (unsigned)parameters->order);
}

uint64_t receiver_first_tap(const struct parameters *parameters, const struct physics *physics)
{
    return parameters->receiver == RECEIVER_SEQUENCE && parameters->metric == METRIC_EXACT &&
                   !parameters->learn_taps && !is_given(parameters, P_DELAY)
               ? first_telling_tap(physics, (unsigned)parameters->order)
               : physics->delay;
}

void tuning_release(struct tuning *tuning)
{
    channel_estimate_release(&tuning->estimate);
}

struct receiver *receiver_create(const struct receiver_setup *setup, const struct tuning *tuning,
                                 struct fault *fault)
{
    if (setup->parameters->receiver == RECEIVER_SEQUENCE)
        return sequence_create(setup, &tuning->estimate, fault);
    return slicer_create(setup, tuning, fault);
}
