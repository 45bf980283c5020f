#include "daemon/channel/physics.h"

#include "daemon/channel/formulas.h"
#include "daemon/codec/modulator.h"

#include <math.h>

double usual_sample_time(const struct physics *physics)
{
    return reads_level(physics) ? fmin(level_peak_s(physics), physics->interval_s) : 0;
}

void set_slots(struct physics *physics, double interval_s, uint64_t memory)
{
    physics->interval_s = interval_s;
    physics->lead =
        (uint64_t)fmin(fmax(ceil(physics->offset_s / interval_s - 1e-9), 0), (double)memory);
    physics->taps = memory + physics->lead;
}

double scaled_interval(const struct physics *physics, struct scaling scaling)
{
    return physics->interval_s *
           (scaling.normalisation == NORMALISE_NONE
                ? 1
                : (double)(scaling.bits * symbols_a_slot(physics->modulation)) /
                      (double)scaling.symbols);
}

uint64_t scaled_memory(const struct physics *physics, struct scaling scaling)
{
    return scaling.normalisation == NORMALISE_NONE
               ? memory_slots(physics)
               : divide_up(memory_slots(physics) * scaling.symbols,
                           scaling.bits * symbols_a_slot(physics->modulation));
}

struct physics physics_scaled(const struct channel_spec *channel, struct scaling scaling,
                              uint64_t molecules)
{
    struct physics physics = channel->physics;
    set_slots(&physics, scaled_interval(&physics, scaling), scaled_memory(&physics, scaling));
    if (!reads_level(&physics))
        physics.background *= physics.interval_s / channel->physics.interval_s;
    if (scaling.normalisation == NORMALISE_PAPER)
        physics.molecules = molecules;
    physics.sample_time_s = channel->has_sample_time
                                ? fmin(physics.sample_time_s, physics.interval_s)
                                : usual_sample_time(&physics);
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

/* A word gets M_0 k / 2 molecules on average, over its n / b slots. */
static uint64_t scaled_dose(uint64_t molecules, const struct code *code)
{
    const uint64_t budget = molecules * code->k * symbols_a_slot(code->modulation);
    if (code->modulation.id == KIND_SHIFT)
        return (budget + code->n) / (2 * (uint64_t)code->n);
    if (code->modulation.id == LEVELS)
        return (uint64_t)fmin(round((double)budget / (2 * code->n * mean_level_share(code))),
                              0x1p62);
    return scaled_molecules(molecules, code);
}

struct physics physics_normalised(const struct channel_spec *channel,
                                  enum normalisation normalisation, const struct code *code)
{
    return physics_scaled(channel, (struct scaling){normalisation, code->k, code->n},
                          scaled_dose(channel->physics.molecules, code));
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
    const double start_s = tap_start_s(physics, delay);
    if (reads_level(physics))
        return fmin(fmax(0, response_at(physics, start_s + physics->sample_time_s)), 1);
    const double within =
        response_at(physics, tap_start_s(physics, delay + 1)) - response_at(physics, start_s);
    /* A sensor's reading is its mean over the slot, and may undershoot. */
    return is_rig(physics) ? within * physics->curve->times[0] / physics->interval_s
                           : fmin(fmax(0, within), 1);
}

static bool is_never_late(const struct physics *physics)
{
    return !physics->curve && physics->geometry == GEOMETRY_SPHERE;
}

/* The tap whose slot holds the release itself. A negative offset can put whole slots before it. */
static uint64_t tap_of_release(const struct physics *physics)
{
    const double empty = floor(-physics->offset_s / physics->interval_s + 1e-9);
    return empty > 0 ? (uint64_t)fmin(empty, (double)physics->taps - 1) : physics->lead;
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

uint64_t first_tap_reaching_share(const struct physics *physics, double share)
{
    return first_tap_reaching(physics, share * tap_chance(physics, highest_tap(physics)));
}

uint64_t arrival_delay(const struct physics *physics, double share)
{
    return is_never_late(physics) ? tap_of_release(physics)
                                  : larger(physics->lead, first_tap_reaching_share(physics, share));
}

/* The eye is a tap less the most that other ones can add to a zero. They come order + 1 slots
 * apart at the closest, so that is a sum over the taps of one remainder. */
uint64_t widest_eye_delay(const struct physics *physics, unsigned order)
{
    if (is_never_late(physics))
        return tap_of_release(physics);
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
    return larger(best, physics->lead);
}

double arrivals_of_release(const struct physics *physics)
{
    const double time_s = reads_level(physics) ? level_peak_s(physics) : memory_end_s(physics);
    return (double)physics->molecules * (is_rig(physics) ? 1 : response_at(physics, time_s));
}

double dose_for_estimates(const struct physics *physics)
{
    const double molecules = (double)physics->molecules;
    if (molecules <= MAX_ARRIVALS)
        return molecules;
    return fmin(molecules, 4 * arrivals_of_release(physics) *
                               (reads_level(physics) ? (double)physics->taps : 1));
}

double share_beyond_memory(const struct physics *physics)
{
    enum { LATER_STEPS = 4000 };
    const double memory_s = memory_end_s(physics);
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
