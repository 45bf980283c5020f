#include "daemon/channel/physics.h"

#include "daemon/channel/formulas.h"

#include <math.h>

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

static void choose_sample_time(struct physics *physics, const struct parameters *parameters)
{
    if (reads_level(physics))
        physics->sample_time_s = is_given(parameters, P_SAMPLE_TIME)
                                     ? parameters->sample_time_s
                                     : fmin(level_peak_s(physics), physics->interval_s);
}

struct physics physics_as_given(const struct parameters *parameters)
{
    struct physics physics = {
        .model = parameters->channel_model,
        .molecules = parameters->molecules,
        .taps = parameters->memory_slots,
        .interval_s = parameters->interval_s,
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
    };
    if (is_measured(parameters))
        take_curve(&physics, parameters);
    choose_sample_time(&physics, parameters);
    return physics;
}

double scaled_interval(const struct parameters *parameters, uint64_t k, uint64_t n)
{
    return parameters->interval_s *
           (parameters->normalisation == NORMALISE_NONE ? 1 : (double)k / (double)n);
}

uint64_t scaled_memory(const struct parameters *parameters, uint64_t k, uint64_t n)
{
    return parameters->normalisation == NORMALISE_NONE ? parameters->memory_slots
                                                       : divide_up(parameters->memory_slots * n, k);
}

struct physics physics_scaled(const struct parameters *parameters, uint64_t k, uint64_t n,
                              uint64_t molecules)
{
    struct physics physics = physics_as_given(parameters);
    physics.interval_s = scaled_interval(parameters, k, n);
    physics.taps = scaled_memory(parameters, k, n);
    if (parameters->normalisation == NORMALISE_PAPER)
        physics.molecules = molecules;
    choose_sample_time(&physics, parameters);
    physics.sample_time_s = fmin(physics.sample_time_s, physics.interval_s);
    return physics;
}

/* Eq. (44): round(M_0 k 2^(k - 1) / W) = floor((M_0 k 2^k + W) / 2W), in integers so that halves go
 * up. */
static uint64_t scaled_molecules(uint64_t molecules, const struct code *code)
{
    limb ones[RANK_LIMBS], budget[RANK_LIMBS] = {0}, quotient[RANK_LIMBS], rest[RANK_LIMBS];
    code_total_ones(code, ones);
    set_bit(budget, code->k);
    mpn_mul_1(budget, budget, RANK_LIMBS, molecules * code->k);
    mpn_add_n(budget, budget, ones, RANK_LIMBS);
    mpn_lshift(ones, ones, RANK_LIMBS, 1);
    mpn_tdiv_qr(quotient, rest, 0, budget, RANK_LIMBS, ones, used_limbs(ones, RANK_LIMBS));
    return quotient[0];
}

struct physics physics_normalised(const struct parameters *parameters, const struct code *code)
{
    return physics_scaled(parameters, code->k, code->n,
                          scaled_molecules(parameters->molecules, code));
}

double response_at(const struct physics *physics, double time_s)
{
    return physics->curve
               ? curve_at(physics->curve, physics->form, time_s / physics->curve_unit_s) /
                     physics->released
               : formula_response(physics, time_s);
}

double level_peak_s(const struct physics *physics)
{
    return physics->curve ? fmax(physics->curve->peak_time, 1e-12) * physics->curve_unit_s
                          : passive_peak_s(physics);
}

double tap_chance(const struct physics *physics, uint64_t delay)
{
    if (delay >= physics->taps)
        return 0;
    const double start_s = (double)delay * physics->interval_s;
    if (reads_level(physics))
        return fmin(fmax(0, response_at(physics, start_s + physics->sample_time_s)), 1);
    const double within = response_at(physics, (double)(delay + 1) * physics->interval_s) -
                          response_at(physics, start_s);
    /* A sensor's reading is its mean over the slot, and may undershoot. */
    return is_rig(physics) ? within * physics->curve->times[0] / physics->interval_s
                           : fmin(fmax(0, within), 1);
}

static bool is_never_late(const struct physics *physics)
{
    return !physics->curve && physics->geometry == GEOMETRY_SPHERE;
}

static uint64_t first_tap_reaching(const struct physics *physics, double chance)
{
    uint64_t tap = 0;
    while (tap + 1 < physics->taps && tap_chance(physics, tap) < chance)
        tap++;
    return tap;
}

uint64_t highest_tap(const struct physics *physics)
{
    uint64_t peak = 0;
    double highest = 0;
    for (uint64_t tap = 0; tap < physics->taps; tap++) {
        const double chance = tap_chance(physics, tap);
        peak = chance > highest ? tap : peak;
        highest = fmax(highest, chance);
    }
    return peak;
}

uint64_t arrival_delay(const struct physics *physics, double share)
{
    return is_never_late(physics)
               ? 0
               : first_tap_reaching(physics, share * tap_chance(physics, highest_tap(physics)));
}

/* The eye is a tap less the most that other ones can add to a zero. They come order + 1 slots
 * apart at the closest, so that is a sum over the taps of one remainder. */
uint64_t widest_eye_delay(const struct physics *physics, unsigned order)
{
    if (is_never_late(physics))
        return 0;
    const uint64_t spacing = order + 1;
    double later[MAX_ORDER + 1] = {0}, earlier[MAX_ORDER + 1] = {0};
    double highest = 0, widest = -INFINITY;
    for (uint64_t tap = 0; tap < physics->taps; tap++) {
        const double chance = tap_chance(physics, tap);
        highest = fmax(highest, chance);
        later[tap % spacing] += fabs(chance);
    }
    const uint64_t first = first_tap_reaching(physics, HALF_ARRIVED / 2 * highest),
                   peak = first_tap_reaching(physics, highest);
    uint64_t best = peak;
    for (uint64_t tap = 0; tap <= peak; tap++) {
        const double own = fabs(tap_chance(physics, tap));
        const double eye = own - (later[tap % spacing] -= own) - earlier[(tap + order) % spacing];
        earlier[tap % spacing] += own;
        if (tap >= first && eye > widest) {
            widest = eye;
            best = tap;
        }
    }
    return best;
}

double share_beyond_memory(const struct physics *physics)
{
    enum { LATER_STEPS = 4000 };
    const double memory_s = (double)physics->taps * physics->interval_s;
    if (!reads_level(physics)) {
        const double all = response_at(physics, 1e80);
        return all > 0 ? fmin(fabs(1 - response_at(physics, memory_s) / all), 1) : 0;
    }
    double within = 0, beyond = 0,
           time_s = memory_s - physics->interval_s / 2 + physics->sample_time_s;
    for (uint64_t tap = 0; tap < physics->taps; tap++)
        within += tap_chance(physics, tap);
    for (int step = 0; step < LATER_STEPS; step++) {
        beyond += response_at(physics, time_s * 1.0025) * time_s * 0.005 / physics->interval_s;
        time_s *= 1.005;
    }
    return beyond > 0 ? beyond / (within + beyond) : 0;
}
