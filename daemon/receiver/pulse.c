#include "daemon/receiver/pulse.h"

#include "common/memory.h"
#include "daemon/channel/medium.h"
#include "daemon/receiver/sequence.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* Evidence that is given up, before the first tap and again when paths merge. */
#define NEGLIGIBLE_NATS 0.05
#define NEGLIGIBLE_TAIL 1e-9 /* of the whole pulse */
/* Errors rarer than this, about 1e-50, need no care. */
#define RAREST_NATS 115
#define DISTANCE_ALLOWANCE 1.1 /* for counts that are not Gaussian */

bool pulse_from_physics(struct channel_estimate *estimate, const struct physics *physics,
                        struct fault *fault)
{
    float *pulse = allocate(physics->taps + PULSE_PADDING, sizeof *pulse, fault);
    if (!pulse)
        return false;
    double absorbed = physics->background / (double)physics->molecules, spread = absorbed;
    const size_t taps = physics->taps - smaller(physics->delay, physics->taps - 1);
    for (size_t tap = 0; tap < taps; tap++) {
        double chance = tap_chance(physics, physics->delay + tap);
        pulse[tap] = (float)((double)physics->molecules * chance);
        absorbed += chance;
        spread += physics->model == MODEL_POISSON ? chance : chance * (1 - chance);
    }
    /* Rounding the noise adds the variance of a uniform step. */
    *estimate = (struct channel_estimate){.pulse = pulse,
                                          .taps = taps,
                                          .background = physics->background,
                                          .floor_variance = physics->noise_variance + 1.0 / 12,
                                          .variance_slope = absorbed > 0 ? spread / absorbed : 1};
    if (!medium_kind_of(physics)->counts_molecules) {
        estimate->floor_variance = rig_noise_of(physics).variances[0];
        estimate->variance_slope = 0;
    }
    return true;
}

/* Roughly the nats by which a one shows in a slot that otherwise has this variance. */
static double evidence(double arrivals, double variance, double variance_slope)
{
    return arrivals != 0 ? arrivals * arrivals / (2 * variance + variance_slope * fabs(arrivals))
                         : 0;
}

/* The slots back in which two paths must agree, for what else they expect to be negligible. */
static unsigned visible_slots(const struct channel_estimate *estimate,
                              const struct count_source *source, double density)
{
    const size_t peak = peak_tap(estimate, SIZE_MAX);
    size_t slots = estimate->taps;
    /* Rivals seldom lie more than three levels apart. */
    const double step = source->levels > 4 ? 3.0 / (source->levels - 1) : 1;
    double variance = source->noise_variance + estimate->background, later = 0;
    for (; slots > peak + 1 && later < NEGLIGIBLE_NATS; slots--) {
        later += evidence(step * estimate->pulse[slots - 1], variance, 1);
        variance += density * estimate->pulse[slots - 1];
    }
    return (unsigned)smaller(
        smaller(later < NEGLIGIBLE_NATS ? slots - 1 : slots, peak + MERGE_SLOTS), LONGEST_MERGE);
}

/* Let D be the Bhattacharyya distance of a one from a zero, and d its part in the slots so far. The
 * right path then trails by 4 (sqrt(D d) - d) nats as rarely as it loses in the end. */
static float slow_pulse_prune_nats(const struct channel_estimate *estimate, double density)
{
    double level = estimate->background, so_far[LONGEST_MERGE + 1] = {0}, patience = 0;
    for (size_t tap = 0; tap < estimate->taps; tap++)
        level += density * estimate->pulse[tap];
    const double slope = estimate->variance_slope,
                 variance = estimate->floor_variance + slope * fabs(level);
    for (size_t tap = 0; tap < LONGEST_MERGE; tap++) {
        const double arrivals = fabsf(estimate->pulse[tap]),
                     deviations = sqrt(variance) + sqrt(variance + slope * arrivals);
        so_far[tap + 1] = so_far[tap] + arrivals * arrivals / (2 * deviations * deviations);
    }
    const double whole = fmin(so_far[LONGEST_MERGE], RAREST_NATS) * DISTANCE_ALLOWANCE;
    for (size_t tap = 1; tap <= LONGEST_MERGE; tap++)
        patience = fmax(patience, 4 * (sqrt(whole * so_far[tap]) - so_far[tap]));
    return (float)patience;
}

bool pulse_add_law(struct channel_estimate *estimate, const struct count_source *source,
                   double density, struct fault *fault)
{
    estimate->background = fmax(estimate->background, FLT_MIN);
    estimate->visible_slots = visible_slots(estimate, source, density);
    estimate->slow_pulse_prune_nats = slow_pulse_prune_nats(estimate, density);
    estimate->law = count_law_create(source, estimate->pulse, estimate->taps, PULSE_PADDING,
                                     (float)estimate->background, fault);
    return estimate->law;
}

static bool is_strong(const struct count_source *source, size_t tap)
{
    for (unsigned strong = 0; strong < source->strong_count; strong++)
        if (source->strong_taps[strong] == tap)
            return true;
    return false;
}

static struct count_source source_of(const struct channel_estimate *estimate,
                                     const struct physics *physics, unsigned most_strong_taps)
{
    struct count_source source = {physics->noise_variance, physics->molecules,
                                  .weak_variance_share = 1};
    if (physics->model == MODEL_POISSON)
        return source;
    while (source.strong_count < most_strong_taps) {
        size_t tallest = SIZE_MAX;
        for (size_t tap = 0; tap < smaller(estimate->taps, LATEST_STRONG_TAP + 1); tap++)
            if (!is_strong(&source, tap) &&
                (tallest == SIZE_MAX || estimate->pulse[tap] > estimate->pulse[tallest]))
                tallest = tap;
        if (tallest == SIZE_MAX || tap_chance(physics, physics->delay + tallest) < STRONG_CHANCE)
            break;
        source.strong_taps[source.strong_count] = (unsigned)tallest;
        source.strong_chances[source.strong_count++] =
            tap_chance(physics, physics->delay + tallest);
    }
    double mean = physics->background, variance = mean;
    for (size_t tap = 0; tap < estimate->taps; tap++) {
        const double arrivals = is_strong(&source, tap) ? 0 : estimate->pulse[tap];
        mean += arrivals;
        variance += arrivals * (1 - arrivals / (double)physics->molecules);
    }
    source.weak_variance_share = mean > 0 ? fmax(variance / mean, 0) : 1;
    return source;
}

/* What comes before the first tap, or hardly at all, is expected by its mean. */
static void leave_ends_to_background(struct channel_estimate *estimate,
                                     const struct physics *physics, double density)
{
    double total = 0, left_out = 0;
    for (size_t tap = 0; tap < estimate->taps; tap++)
        total += estimate->pulse[tap];
    while (estimate->taps > LANES &&
           left_out + estimate->pulse[estimate->taps - 1] <= NEGLIGIBLE_TAIL * total) {
        left_out += estimate->pulse[--estimate->taps];
        estimate->pulse[estimate->taps] = 0;
    }
    for (uint64_t tap = 0; tap < physics->delay; tap++)
        left_out += (double)physics->molecules * tap_chance(physics, tap);
    estimate->background += density * left_out;
}

bool pulse_add_physical_law(struct channel_estimate *estimate, const struct physics *physics,
                            double density, struct fault *fault)
{
    if (!medium_kind_of(physics)->counts_molecules)
        return true;
    leave_ends_to_background(estimate, physics, density);
    const struct count_source source = source_of(estimate, physics, MOST_STRONG_TAPS);
    return pulse_add_law(estimate, &source, density, fault);
}

/* What the arrivals before the first tap vary by with the later symbols, which are not known yet.
 */
static double variance_before_first_tap(const struct physics *physics, double density)
{
    const double levels = levels_of(physics->modulation),
                 of_dose = density * (1 - density) * (levels + 1) / (3 * (levels - 1));
    double variance = 0;
    for (uint64_t tap = 0; tap < physics->delay; tap++)
        variance += of_dose * pow((double)physics->molecules * tap_chance(physics, tap), 2);
    return variance;
}

bool pulse_add_law_of_doses(struct channel_estimate *estimate, const struct physics *physics,
                            double density, bool is_exact, struct fault *fault)
{
    const double unknown = variance_before_first_tap(physics, density);
    leave_ends_to_background(estimate, physics, density);
    estimate->floor_variance += unknown;
    if (!is_exact)
        return true;
    struct count_source source = source_of(estimate, physics, 1);
    source.noise_variance += unknown;
    source.strong_crosstalk =
        (double)physics->molecules * source.strong_chances[0] * (1 - own_kind_share(physics));
    source.strong_chances[0] *= own_kind_share(physics);
    for (; source.levels < levels_of(physics->modulation); source.levels++)
        source.doses[source.levels] = dose_of_level(physics, source.levels);
    return pulse_add_law(estimate, &source, density, fault);
}

static void filter_pulse(float *pulse, size_t taps, const double *weights, size_t known)
{
    for (size_t tap = taps; tap-- > 0;)
        for (size_t back = 0; back < known && back < tap; back++)
            pulse[tap] -= (float)weights[back] * pulse[tap - 1 - back];
}

bool pulse_whiten(struct channel_estimate *estimate, const struct physics *physics, bool is_exact,
                  struct fault *fault)
{
    const size_t taps = estimate->taps + (is_exact ? NOISE_ORDER : 0),
                 stride = taps + PULSE_PADDING;
    float *pulses = allocate(NOISE_ORDER + 1, stride * sizeof *pulses, fault);
    if (!pulses)
        return false;
    estimate->noise = rig_noise_of(physics);
    for (size_t known = 0; known <= NOISE_ORDER; known++) {
        float *pulse = pulses + (known + 1) % (NOISE_ORDER + 1) * stride;
        memcpy(pulse, estimate->pulse, estimate->taps * sizeof *pulse);
        filter_pulse(pulse, taps, estimate->noise.weights[known], known);
    }
    free(estimate->pulse);
    estimate->pulse = pulses;
    estimate->shorter_pulses = pulses + stride;
    estimate->taps = taps;
    estimate->floor_variance = estimate->noise.variances[NOISE_ORDER];
    estimate->slow_pulse_prune_nats = is_exact ? slow_pulse_prune_nats(estimate, 0.5) : 0;
    return true;
}

/* A search that starts later than this meets counts that none of its paths explains. One that
 * starts earlier fills its beam with guesses. */
uint64_t first_informative_tap(const struct physics *physics, double density)
{
    const double molecules = (double)physics->molecules,
                 slope = medium_kind_of(physics)->counts_molecules;
    const uint64_t peak = highest_tap(physics);
    double variance = rig_noise_of(physics).variances[NOISE_ORDER] + physics->background,
           earlier = 0;
    for (uint64_t tap = peak + 2; slope > 0 && tap < physics->taps; tap++)
        variance += density * molecules * tap_chance(physics, tap);
    const double negligible = fmin(
        NEGLIGIBLE_NATS, evidence(molecules * tap_chance(physics, peak), variance, slope) / 100);
    uint64_t first = physics->delay - smaller(physics->delay, LONGEST_SHIFT);
    while (first < smaller(peak, physics->delay + LONGEST_SHIFT) &&
           (earlier += evidence(molecules * tap_chance(physics, first), variance, slope)) <
               negligible)
        first++;
    return first;
}

void channel_estimate_release(struct channel_estimate *estimate)
{
    free(estimate->pulse);
    free(estimate->law);
    estimate->pulse = NULL;
    estimate->law = NULL;
}

size_t channel_estimate_bytes(size_t taps)
{
    return (32 << 10) + (NOISE_ORDER + 5) * taps * sizeof(float) + count_law_bytes(taps);
}
