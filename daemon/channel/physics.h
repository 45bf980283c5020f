/* The diffusion channel with an absorbing spherical receiver, and the paper's normalisation. */
#pragma once

#include "daemon/codec/code.h"

struct physics {
    enum channel_model model;
    uint64_t molecules, taps;
    double interval_s, distance_um, radius_um, diffusion_um2_s, noise_variance;
};

/* Checks the channel's parameters and marks them all as given. */
bool channel_resolve(struct parameters *parameters, struct fault *fault);

struct physics physics_as_given(const struct parameters *parameters);

/* Eq. (43), t_s = t_s0 k / n, and Eq. (45), I = ceil(I_0 n / k), where n symbols carry k bits. */
double scaled_interval(const struct parameters *parameters, uint64_t k, uint64_t n);
uint64_t scaled_memory(const struct parameters *parameters, uint64_t k, uint64_t n);

/* With t_s, M and I scaled so that the code spends the time and molecules of uncoded bits. */
struct physics physics_normalised(const struct parameters *parameters, const struct code *code);

/* Eq. (1), F(t): the chance that a molecule has been absorbed by then. */
double absorbed_by(const struct physics *physics, double time_s);

/* Eq. (2), p_(delay + 1). It is 0 beyond the channel's memory, where Eq. (3) has the rest. */
double tap_chance(const struct physics *physics, uint64_t delay);
