#include "daemon/channel/physics.h"

#include <math.h>

bool channel_resolve(struct parameters *parameters, struct fault *fault)
{
    if (parameters->distance_um <= parameters->radius_um)
        return fail(fault, FAULT_INVALID,
                    "distance is %g, but must exceed the receiver's radius of %g",
                    parameters->distance_um, parameters->radius_um);
    parameters->given |= group_members(GROUP_CHANNEL);
    return true;
}

struct physics physics_as_given(const struct parameters *parameters)
{
    return (struct physics){
        .model = parameters->channel_model,
        .molecules = parameters->molecules,
        .taps = parameters->memory_slots,
        .interval_s = parameters->interval_s,
        .distance_um = parameters->distance_um,
        .radius_um = parameters->radius_um,
        .diffusion_um2_s = parameters->diffusion_um2_s,
        .noise_variance = parameters->noise_variance,
    };
}

double scaled_interval(const struct parameters *parameters, uint64_t k, uint64_t n)
{
    return parameters->interval_s * ((double)k / (double)n);
}

uint64_t scaled_memory(const struct parameters *parameters, uint64_t k, uint64_t n)
{
    return divide_up(parameters->memory_slots * n, k);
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
    struct physics physics = physics_as_given(parameters);
    physics.interval_s = scaled_interval(parameters, code->k, code->n);
    physics.molecules = scaled_molecules(parameters->molecules, code);
    physics.taps = scaled_memory(parameters, code->k, code->n);
    return physics;
}

double absorbed_by(const struct physics *physics, double time_s)
{
    if (time_s <= 0)
        return 0;
    double gap_um = physics->distance_um - physics->radius_um;
    return physics->radius_um / physics->distance_um *
           erfc(gap_um / sqrt(4 * physics->diffusion_um2_s * time_s));
}

double tap_chance(const struct physics *physics, uint64_t delay)
{
    if (delay >= physics->taps)
        return 0;
    return fmax(0, absorbed_by(physics, (double)(delay + 1) * physics->interval_s) -
                       absorbed_by(physics, (double)delay * physics->interval_s));
}
