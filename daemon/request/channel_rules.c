#include "daemon/request/channel_rules.h"

#include "daemon/request/modulation_rules.h"

#include <math.h>

#define ALWAYS P_MOLECULES, P_INTERVAL, P_MEMORY, P_SEED
#define COUNTED ALWAYS, P_NOISE_VARIANCE, P_CHANNEL_MODEL
#define DIFFUSING COUNTED, P_DISTANCE, P_DIFFUSION
#define ANY_COUNTS P_BACKGROUND, P_OFFSET, P_CROSSTALK
#define ANY_GEOMETRY                                                                               \
    ANY_COUNTS, P_GEOMETRY, P_DEGRADATION, P_WANDER_DISTANCE, P_WANDER_TIME, P_FLOW, P_WANDER_FLOW
#define FILE_FACTS ANY_COUNTS, P_RESPONSE, P_RESPONSE_FORM, P_RELEASED, P_RESPONSE_STEP

/* The optional parameters are echoed only if they were given. */
struct channel_kind {
    const char *name;
    parameter_list echoed, optional;
};

static const struct channel_kind geometries[] = {
    [GEOMETRY_SPHERE] = {"the sphere", PARAMETERS(DIFFUSING, P_RADIUS),
                         PARAMETERS(ANY_GEOMETRY, P_REACTION_RATE)},
    [GEOMETRY_LINE] = {"the line", PARAMETERS(DIFFUSING), PARAMETERS(ANY_GEOMETRY)},
    [GEOMETRY_PASSIVE] = {"a passive receiver", PARAMETERS(DIFFUSING, P_RADIUS),
                          PARAMETERS(ANY_GEOMETRY, P_SAMPLE_TIME)},
};
static const struct channel_kind measured_arrivals = {"this measured response", PARAMETERS(COUNTED),
                                                      PARAMETERS(FILE_FACTS)};
static const struct channel_kind measured_level = {"this measured response", PARAMETERS(COUNTED),
                                                   PARAMETERS(FILE_FACTS, P_SAMPLE_TIME)};
static const struct channel_kind rig = {"a profile, which has its own pulse and noise",
                                        PARAMETERS(ALWAYS), PARAMETERS(P_PROFILE, P_OFFSET)};

static const struct channel_kind *kind_of(const struct parameters *parameters)
{
    if (is_given(parameters, P_PROFILE))
        return &rig;
    if (is_given(parameters, P_RESPONSE))
        return parameters->response_form == FORM_LEVEL ? &measured_level : &measured_arrivals;
    return &geometries[parameters->geometry];
}

/* A level above 1 is no chance. Without `released`, its peak stands for this share of a release. */
#define USUAL_PEAK 0.1

static void take_curve(struct physics *physics, const struct parameters *parameters)
{
    const bool from_profile = is_given(parameters, P_PROFILE);
    physics->curve = (from_profile ? parameters->profile : parameters->response).file->content;
    physics->form = from_profile ? FORM_ARRIVALS : parameters->response_form;
    physics->curve_unit_s = is_given(parameters, P_RESPONSE_STEP) ? parameters->response_step_s : 1;
    physics->released = is_given(parameters, P_RELEASED) ? parameters->released : 1;
    if (physics->curve && !is_given(parameters, P_RELEASED) && reads_level(physics) &&
        physics->curve->peak > 1)
        physics->released = physics->curve->peak / USUAL_PEAK;
    if (from_profile)
        physics->noise_variance = 0;
}

struct channel_spec channel_spec_of(const struct parameters *parameters)
{
    struct physics physics = {
        .model = parameters->channel_model,
        .molecules = parameters->molecules,

        .distance_um = parameters->distance_um,
        .radius_um = parameters->radius_um,
        .diffusion_um2_s = parameters->diffusion_um2_s,
        .noise_variance = parameters->noise_variance,
        .geometry = parameters->geometry,
        .degradation_per_s = parameters->degradation_per_s,
        .reaction_rate_um_s = parameters->reaction_rate_um_s,
        .flow_um_s = parameters->flow_um_s,
        .wander_flow_um_s = parameters->wander_flow_um_s,
        .wander_distance_um = parameters->wander_distance_um,
        .wander_time_s = parameters->wander_time_s,
        .background = parameters->background,
        .modulation = modulation_of(parameters),
        .crosstalk = parameters->crosstalk,
        .offset_s = parameters->offset_s,
    };
    set_slots(&physics, parameters->interval_s, parameters->memory_slots);
    const bool has_response = is_given(parameters, P_RESPONSE),
               has_profile = is_given(parameters, P_PROFILE);
    if (has_response || has_profile)
        take_curve(&physics, parameters);
    physics.sample_time_s = is_given(parameters, P_SAMPLE_TIME) ? parameters->sample_time_s
                                                                : usual_sample_time(&physics);
    return (struct channel_spec){
        .physics = physics,
        .source = has_profile    ? SOURCE_PROFILE
                  : has_response ? SOURCE_RESPONSE
                                 : SOURCE_FORMULA,
        .response_label = has_response ? parameters->response.file->label : NULL,
        .has_released = is_given(parameters, P_RELEASED),
        .has_sample_time = is_given(parameters, P_SAMPLE_TIME),
    };
}

static bool check_geometry(struct parameters *parameters, struct fault *fault)
{
    const double nearest_um = parameters->distance_um - parameters->wander_distance_um;
    const bool is_line = parameters->geometry == GEOMETRY_LINE;
    if (parameters->geometry == GEOMETRY_SPHERE &&
        (parameters->flow_um_s != 0 || parameters->wander_flow_um_s > 0))
        return fail(fault, FAULT_INVALID,
                    "an absorbing sphere in a flow has no closed form; use the geometry line or "
                    "passive, or a measured response");
    if (nearest_um <= (is_line ? 0 : parameters->radius_um))
        return fail(fault, FAULT_INVALID, "distance %s %g, but must exceed %s%g",
                    parameters->wander_distance_um > 0 ? "wanders down to" : "is", nearest_um,
                    is_line ? "" : "the receiver's radius of ",
                    is_line ? 0 : parameters->radius_um);
    if (parameters->wander_flow_um_s > 0 && parameters->wander_distance_um > 0)
        return fail(fault, FAULT_INVALID, "give wander_flow or wander_distance, not both");
    if (!any_given(parameters, PARAMETERS(P_WANDER_FLOW, P_WANDER_DISTANCE)))
        return parameter_refuse(parameters, P_WANDER_TIME, "a channel that does not wander", fault);
    parameters->given[P_WANDER_TIME] = true;
    return true;
}

static bool check_response(const struct parameters *parameters, struct fault *fault)
{
    const char *label = parameters->response.file->label;
    const struct physics physics = channel_spec_of(parameters).physics;
    const struct curve *curve = physics.curve;
    if (!is_given(parameters, P_RESPONSE_FORM))
        return fail(fault, FAULT_INVALID,
                    "%s needs response_form: cumulative for all arrivals so far, arrivals for "
                    "those of each step, or level for what a sensor reads",
                    label);
    if (!curve)
        return true;
    const double height = curve_height(curve, physics.form);
    if (curve->has_times == is_given(parameters, P_RESPONSE_STEP))
        return fail(fault, FAULT_INVALID,
                    curve->has_times
                        ? "%s has times of its own, so leave out response_step"
                        : "%s has no times; give response_step, the seconds between its values",
                    label);
    if (physics.form == FORM_CUMULATIVE && curve->largest_fall > height / 4)
        return fail(fault, FAULT_INVALID,
                    "%s falls again, which a cumulative response cannot; is its response_form "
                    "arrivals or level?",
                    label);
    if (!(height > 0))
        return fail(fault, FAULT_INVALID, "%s shows no pulse", label);
    return height <= physics.released * (1 + 1e-6) ||
           fail(fault, FAULT_INVALID,
                "%s reaches %g, which is more than the %g that were released; give released, and "
                "check response_form",
                label, height, physics.released);
}

static bool check_sizes(const struct parameters *parameters, struct fault *fault)
{
    const double memory_s = (double)parameters->memory_slots * parameters->interval_s;
    if (fabs(parameters->offset_s) >= memory_s)
        return fail(fault, FAULT_INVALID, "offset is %g s, but must lie within the memory of %g s",
                    parameters->offset_s, memory_s);
    if (parameters->molecules <= MAX_ARRIVALS)
        return true;
    const struct channel_spec channel = channel_spec_of(parameters);
    const double arrivals = lacks_its_curve(&channel) ? 0 : arrivals_of_release(&channel.physics);
    return arrivals <= MAX_ARRIVALS ||
           fail(fault, FAULT_LIMIT,
                "molecules is %g, of which about %.3g are counted; that is above the limit of %d",
                (double)parameters->molecules, arrivals, MAX_ARRIVALS);
}

bool channel_resolve(struct parameters *parameters, struct fault *fault)
{
    const struct channel_kind *kind = kind_of(parameters);
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        if (parameter_table[id].group == GROUP_CHANNEL && !list_has(kind->echoed, id) &&
            !list_has(kind->optional, id) && !parameter_refuse(parameters, id, kind->name, fault))
            return false;
    if (is_given(parameters, P_PROFILE)) {
        const struct curve *curve = parameters->profile.file->content;
        if (curve && !is_given(parameters, P_INTERVAL))
            parameters->interval_s = curve->rig_slot_s;
    } else if (!(is_given(parameters, P_RESPONSE) ? check_response(parameters, fault)
                                                  : check_geometry(parameters, fault))) {
        return false;
    }
    if (list_has(kind->optional, P_SAMPLE_TIME) && parameters->channel_model == MODEL_MULTINOMIAL) {
        if (is_given(parameters, P_CHANNEL_MODEL))
            return fail(
                fault, FAULT_INVALID,
                "a level can count a molecule twice, so its channel_model is binomial or poisson");
        parameters->channel_model = MODEL_BINOMIAL;
    }
    parameters_settle(parameters, kind->echoed);
    return modulation_fits_channel(parameters, fault) && check_sizes(parameters, fault);
}
