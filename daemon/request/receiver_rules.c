#include "daemon/request/receiver_rules.h"

#include "daemon/request/channel_rules.h"
#include "daemon/request/modulation_rules.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_PPM_BY_SYMBOLS = 5 };

#define BELIEFS P_ASSUMED_DISTANCE, P_ASSUMED_DIFFUSION
/* All that a receiver which learns its taps has no use for. */
#define PHYSICS ALL_OF(GROUP_CHANNEL), BUT(P_MEMORY), BELIEFS

static const char *receiver_name(const struct parameters *parameters)
{
    return parameter_table[P_RECEIVER].choices[parameters->receiver];
}

/* Only a search that is told the crosstalk gains from seeing the kinds together. */
static bool decides_by_kind(const struct parameters *parameters)
{
    return modulation_of(parameters).id == PARALLEL_KINDS &&
           (receiver_kind_named(receiver_name(parameters)) != &sequence_receiver ||
            parameters->crosstalk == 0 || parameters->learn_taps);
}

const struct receiver_kind *receiver_kind_of(const struct parameters *parameters)
{
    const struct receiver_kind *named = receiver_kind_named(receiver_name(parameters));
    const struct modulation modulation =
        decides_by_kind(parameters) ? (struct modulation){0} : modulation_of(parameters);
    const bool is_ppm = parameters->scheme == SCHEME_PPM;
    if (parameters->soft && named == &sequence_receiver)
        return &soft_receiver;
    if (named == &threshold_receiver)
        return modulation.id == LEVELS                 ? &level_receiver
               : modulation.id == KIND_SHIFT || is_ppm ? &largest_receiver
                                                       : named;
    /* Only the search by symbols reads frames, and whitens a rig's noise. */
    const bool by_positions =
        is_ppm && !any_given(parameters, PARAMETERS(P_PROFILE, ALL_OF(GROUP_FRAME)));
    return named == &sequence_receiver && (modulation.id != ON_OFF || by_positions)
               ? &dose_sequence_receiver
               : named;
}

/* NULL if the receiver can read the modulation. */
static const char *unsuited_modulation(const struct parameters *parameters)
{
    const struct receiver_kind *kind = receiver_kind_of(parameters);
    const struct modulation modulation = modulation_of(parameters);
    if (kind == &adaptive_receiver || kind == &estimate_receiver)
        return modulation.id == LEVELS                                   ? "several levels"
               : modulation.id == KIND_SHIFT                             ? "the keying shift"
               : kind == &estimate_receiver && parameters->crosstalk > 0 ? "crosstalk"
                                                                         : NULL;
    const bool by_symbols =
        kind == &sequence_receiver || (kind == &dose_sequence_receiver && modulation.id != ON_OFF &&
                                       !decides_by_kind(parameters));
    /* Such a search could not wait for the end of a block. */
    return by_symbols && parameters->scheme == SCHEME_PPM && is_given(parameters, P_K) &&
                   parameters->k > LONGEST_PPM_BY_SYMBOLS
               ? "ppm of more than 5 bits, if there is a profile or crosstalk"
               : NULL;
}

bool receiver_suits_code(const struct parameters *parameters)
{
    return receiver_suits(receiver_kind_of(parameters), parameters->scheme) &&
           !unsuited_modulation(parameters);
}

bool receiver_takes(const struct parameters *parameters, enum parameter_id id)
{
    return list_has(PARAMETERS(P_RECEIVER, P_ALLOW_GAPS, P_DELAY), id) ||
           (id == P_SOFT && !parameters->soft) ||
           list_has(receiver_kind_of(parameters)->parameters, id);
}

static bool fail_unsuited(const struct receiver_kind *kind, enum scheme_id scheme,
                          struct fault *fault)
{
    const char *const *names = parameter_table[P_SCHEME].choices;
    char known[FAULT_MESSAGE_BYTES / 2] = "";
    for (const enum scheme_id *at = kind->schemes; *at != SCHEME_COUNT; at++)
        snprintf(known + strlen(known), sizeof known - strlen(known), "%s%s",
                 at == kind->schemes     ? ""
                 : at[1] == SCHEME_COUNT ? " and "
                                         : ", ",
                 names[*at]);
    return fail(fault, FAULT_INVALID, "receiver %s works with %s, not with %s", kind->name, known,
                names[scheme]);
}

static bool check_beliefs(const struct parameters *parameters, struct fault *fault)
{
    if (parameters->learn_taps && !parameters_refuse(parameters, PARAMETERS(BELIEFS),
                                                     "a receiver that learns its taps", fault))
        return false;
    if (any_given(parameters, PARAMETERS(P_RESPONSE, P_PROFILE)) &&
        !parameters_refuse(parameters, PARAMETERS(BELIEFS), "a measured channel", fault))
        return false;
    if (is_given(parameters, P_ASSUMED_DISTANCE) && parameters->geometry != GEOMETRY_LINE &&
        parameters->assumed_distance_um <= parameters->radius_um)
        return fail(fault, FAULT_INVALID,
                    "assumed_distance is %g, but must exceed the receiver's radius of %g",
                    parameters->assumed_distance_um, parameters->radius_um);
    return true;
}

bool receiver_resolve(struct parameters *parameters, bool reads_frames, struct fault *fault)
{
    const struct receiver_kind *kind = receiver_kind_of(parameters);
    /* In a frame, a code that the receiver does not know is read as bare symbols. */
    if (!receiver_suits(kind, parameters->scheme) && !reads_frames)
        return fail_unsuited(kind, parameters->scheme, fault);
    if (unsuited_modulation(parameters) && !reads_frames)
        return fail(fault, FAULT_INVALID, "receiver %s does not work with %s", kind->name,
                    unsuited_modulation(parameters));
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++) {
        if (!is_given(parameters, id) || parameter_table[id].group != GROUP_RECEIVER ||
            receiver_takes(parameters, id))
            continue;
        char what[64];
        snprintf(what, sizeof what, "the %s receiver", kind->name);
        return parameter_refuse(parameters, id, what, fault);
    }
    if (!check_beliefs(parameters, fault))
        return false;
    if (kind->counts_molecules && is_given(parameters, P_PROFILE))
        return fail(fault, FAULT_INVALID,
                    "the %s receiver reckons with molecules, and a profile has none", kind->name);
    parameters->given[P_RECEIVER] = true;
    parameters_settle(parameters, kind->echoed);
    return true;
}

static bool fail_untrained(const struct receiver_spec *spec, struct fault *fault)
{
    if (!spec->kind->trained)
        return fail(fault, FAULT_INVALID, "decoding counts with this receiver needs a pilot");
    const char *setting = parameter_table[*spec->kind->trained].name;
    return fail(fault, FAULT_INVALID, "decoding counts with this receiver needs %s %s or a pilot",
                strchr("aeiou", *setting) ? "an" : "a", setting);
}

static bool resolve_known_channel(struct parameters *parameters, const struct receiver_spec *spec,
                                  struct fault *fault)
{
    if (spec->learns_taps) {
        parameters->given[P_MEMORY] = true;
        return parameters_refuse(parameters, PARAMETERS(PHYSICS),
                                 "a receiver that learns the channel from its pilot", fault);
    }
    if (!spec->needs_physics)
        return parameters_refuse(parameters, PARAMETERS(ALL_OF(GROUP_CHANNEL)),
                                 "a receiver that needs no model of the channel", fault);
    const bool resolved = channel_resolve(parameters, fault);
    parameters->given[P_SEED] = false; /* decoding draws nothing, so any seed is honoured */
    return resolved;
}

static bool resolve_soft(struct parameters *parameters, struct fault *fault)
{
    const struct modulation modulation = modulation_of(parameters);
    if (!is_given(parameters, P_RECEIVER))
        parameter_parse(parameters, P_RECEIVER, sequence_receiver.name, &(struct fault){0});
    if (modulation.id == PARALLEL_KINDS)
        return fail(fault, FAULT_INVALID,
                    "soft does not work with kinds in parallel; decode each kind's counts alone");
    return parameters_refuse(parameters, PARAMETERS(P_PROFILE, P_WANDER_FLOW, P_WANDER_DISTANCE),
                             "the soft detector, whose odds would be too sure on such a channel",
                             fault);
}

bool decoder_resolve(struct parameters *parameters, bool has_pilot,
                     const struct science_limits *limits, struct fault *fault)
{
    if (parameters->soft && !resolve_soft(parameters, fault))
        return false;
    /* With a pilot and no word about the channel, the pilot is what there is to go by. */
    if (has_pilot && receiver_takes(parameters, P_LEARN_TAPS) &&
        !any_given(parameters, PARAMETERS(PHYSICS, BUT(P_NOISE_VARIANCE), BUT(P_SEED),
                                          BUT(P_CHANNEL_MODEL), P_LEARN_TAPS)))
        parameters->learn_taps = true;
    if (!receiver_resolve(parameters, false, fault))
        return false;
    const struct receiver_spec spec = receiver_spec_of(parameters, false);
    if (parameters->soft && spec.learns_taps && kinds_of(modulation_of(parameters)) > 1)
        return fail(fault, FAULT_INVALID,
                    "soft cannot learn the taps of several kinds; give the channel");
    if (spec.needs_training && !has_pilot)
        return fail_untrained(&spec, fault);
    return resolve_known_channel(parameters, &spec, fault) &&
           channel_within_limits(0, is_given(parameters, P_MEMORY) ? parameters->memory_slots : 0,
                                 limits, fault);
}

struct receiver_spec receiver_spec_of(const struct parameters *parameters, bool reads_frames)
{
    const struct receiver_kind *kind = receiver_kind_of(parameters);
    return (struct receiver_spec){
        .kind = kind,
        .threshold = is_given(parameters, P_THRESHOLD) ? parameters->threshold : NAN,
        .adaptive_weight =
            is_given(parameters, P_ADAPTIVE_WEIGHT) ? parameters->adaptive_weight : NAN,
        .beam = parameters->beam,
        .metric = parameters->metric,
        .assumed_distance_um = parameters->assumed_distance_um,
        .assumed_diffusion_um2_s = parameters->assumed_diffusion_um2_s,
        .delay_slots = parameters->delay_slots,
        .has_delay = is_given(parameters, P_DELAY),
        .learns_taps = parameters->learn_taps,
        .takes_gaps = takes_gaps(parameters),
        .reads_frames = reads_frames,
        .needs_training = parameters->learn_taps || kind->is_always_trained ||
                          (kind->trained && !any_given(parameters, kind->trained)),
        .needs_physics = kind->models_channel && !parameters->learn_taps,
        .decides_by_kind = decides_by_kind(parameters),
    };
}
