/* A channel as everything above sees it: the taps that its response gives each slot. */
#pragma once

#include "daemon/channel/curve.h"
#include "daemon/codec/code.h"

struct physics {
    enum channel_model model;
    uint64_t molecules, taps;
    double interval_s, distance_um, radius_um, diffusion_um2_s, noise_variance;
    enum geometry geometry;
    double degradation_per_s, reaction_rate_um_s, flow_um_s; /* a reaction rate of 0 is no limit */
    double wander_flow_um_s, wander_distance_um, wander_time_s;

    const struct curve *curve; /* borrowed; in place of the geometry */
    enum response_form form;
    double curve_unit_s, released;

    double sample_time_s; /* into its slot, at which a level is read */
    uint64_t delay;       /* slots from a symbol to the count that the receiver takes for it */
};

static inline bool is_measured(const struct parameters *parameters)
{
    return parameters->given & (ONLY(P_RESPONSE) | ONLY(P_PROFILE));
}

/* Its counts are a sensor's readings: a fixed pulse, and noise that is alike from slot to slot. */
static inline bool is_rig(const struct physics *physics)
{
    return physics->curve && physics->curve->noise_covariances;
}

/* The receiver counts what is present, and may count a molecule twice. */
static inline bool reads_level(const struct physics *physics)
{
    return physics->curve ? physics->form == FORM_LEVEL : physics->geometry == GEOMETRY_PASSIVE;
}

static inline bool wanders(const struct physics *physics)
{
    return physics->wander_flow_um_s > 0 || physics->wander_distance_um > 0;
}

/* From resolved parameters, and with a delay of 0. */
struct physics physics_as_given(const struct parameters *parameters);

/* Eq. (43), t_s = t_s0 k / n, and Eq. (45), I = ceil(I_0 n / k), where n symbols carry k bits. */
double scaled_interval(const struct parameters *parameters, uint64_t k, uint64_t n);
uint64_t scaled_memory(const struct parameters *parameters, uint64_t k, uint64_t n);

/* With t_s and I so scaled. `molecules` is what the paper's normalisation gives a one. */
struct physics physics_scaled(const struct parameters *parameters, uint64_t k, uint64_t n,
                              uint64_t molecules);

/* With t_s, M and I scaled so that the code spends the time and molecules of uncoded bits. */
struct physics physics_normalised(const struct parameters *parameters, const struct code *code);

/* F(t), the chance that a molecule has been absorbed by then; or P(t), that it is present. */
double response_at(const struct physics *physics, double time_s);

/* When P(t) is highest. */
double level_peak_s(const struct physics *physics);

/* Eq. (2), p_(delay + 1). It is 0 beyond the channel's memory, where Eq. (3) has the rest. */
double tap_chance(const struct physics *physics, uint64_t delay);

/* The first tap with this share of the highest. It is 0 for the paper's channel, as the paper has
 * it. */
#define FIRST_ARRIVAL 0.02
#define HALF_ARRIVED 0.5
uint64_t arrival_delay(const struct physics *physics, double share);

/* The share of the response that comes after the channel's memory. */
double share_beyond_memory(const struct physics *physics);
