/* A threshold without training: where the weighted Gaussian densities of a one and of a zero
 * cross, each taken after ones that came as closely as the code allows. */
#include "daemon/receiver/kinds.h"
#include "daemon/receiver/slicer.h"
#include "daemon/receiver/suspects.h"

#include "daemon/codec/codebook_counts.h"

#include <math.h>

struct gaussian {
    double mean, variance, weight;
};

/* The count made by three releases, i + 1 slots apart, the latest `first` such steps ago. */
static struct gaussian three_releases(const struct code *code, const struct physics *physics,
                                      unsigned first, double weight)
{
    struct gaussian count = {physics->background, physics->noise_variance + physics->background,
                             weight};
    for (unsigned step = first; step < first + 3; step++) {
        double chance = tap_chance(physics, physics->delay + (uint64_t)step * (code->order + 1));
        count.mean += (double)physics->molecules * chance;
        count.variance += (double)physics->molecules * chance * (1 - chance);
    }
    count.variance = fmax(count.variance, 1e-9);
    return count;
}

static double estimate_threshold(const struct code *code, const struct physics *physics)
{
    double ones = code_mean_weight(code), zeros = code->order ? mean_free_zeros(code) : ones;
    struct gaussian one = three_releases(code, physics, 0, ones);
    struct gaussian zero = three_releases(code, physics, 1, zeros);
    /* Twice the log of the ratio of the densities is a x^2 + b x + c. */
    double a = 1 / zero.variance - 1 / one.variance;
    double b = 2 * (one.mean / one.variance - zero.mean / zero.variance);
    double c =
        zero.mean * zero.mean / zero.variance - one.mean * one.mean / one.variance +
        log(one.weight * one.weight * zero.variance / (zero.weight * zero.weight * one.variance));
    /* The root at which a one becomes the likelier, in the form that also holds for a = 0. */
    double crossing = -2 * c / (b + sqrt(b * b - 4 * a * c));
    return isfinite(crossing) ? crossing : (one.mean + zero.mean) / 2;
}

static bool tune(struct tuning *tuning, const struct receiver_setup *setup,
                 const struct physics *believed, struct fault *fault)
{
    (void)fault;
    tuning->threshold = estimate_threshold(setup->code, believed);
    return true;
}

static uint64_t suspects(const struct receiver_setup *setup)
{
    (void)setup;
    return SUSPECT_ESTIMATE;
}

const struct receiver_kind estimate_receiver = {
    .name = "estimate",
    .parameters = PARAMETERS(P_ASSUMED_DISTANCE, P_ASSUMED_DIFFUSION),
    .schemes = (const enum scheme_id[]){SCHEME_RLIM, SCHEME_RLL, SCHEME_ISI_MITIGATING,
                                        SCHEME_UNCODED, SCHEME_COUNT},
    .models_channel = true,
    .counts_molecules = true,
    .create = slicer_create,
    .tune = tune,
    .suspects = suspects,
    .instant_counts = slicer_instant_counts,
};
