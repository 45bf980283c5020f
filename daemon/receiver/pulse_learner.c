#include "daemon/receiver/pulse_learner.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

struct pulse_learner {
    size_t most_taps, slots;
    struct modulation modulation;
    float *counts;
    uint32_t *ones_before; /* [t]: the ones, or the sum of the levels, in slots before t */
    size_t count_capacity, ones_capacity;
};

struct pulse_learner *pulse_learner_create(size_t most_taps, struct modulation modulation,
                                           struct fault *fault)
{
    struct pulse_learner *learner = allocate(1, sizeof *learner, fault);
    if (learner)
        *learner = (struct pulse_learner){most_taps, .modulation = modulation};
    return learner;
}

void pulse_learner_destroy(struct pulse_learner *learner)
{
    if (!learner)
        return;
    free(learner->counts);
    free(learner->ones_before);
    free(learner);
}

bool pulse_learner_add(struct pulse_learner *learner, const limb *run, const double *counts,
                       size_t slots, struct fault *fault)
{
    const unsigned width = slot_bits(learner->modulation);
    size_t start = learner->slots, end = smaller(start + slots, LEARNED_SLOTS);
    if (!grow(&learner->counts, &learner->count_capacity, end, sizeof(float), fault) ||
        !grow(&learner->ones_before, &learner->ones_capacity, end + 1, sizeof(uint32_t), fault))
        return false;
    for (size_t slot = start; slot < end; slot++) {
        learner->counts[slot] = (float)counts[slot - start];
        learner->ones_before[slot + 1] =
            learner->ones_before[slot] +
            level_of_label(learner->modulation, run_field(run, (slot - start) * width, width));
    }
    learner->slots = end;
    return true;
}

/* The pulse is fitted as a staircase: single taps first, then ever wider steps. The last term is
 * the background. */
enum { MOST_TERMS = 64, FEW_COUNTS = 10, REWEIGHTINGS = 3 };

struct regression {
    size_t steps, terms;
    double top_level;
    size_t edges[MOST_TERMS]; /* step s covers the delays from edges[s] up to edges[s + 1] */
    double gram[MOST_TERMS][MOST_TERMS], weights[MOST_TERMS];
    size_t samples;
};

static void choose_steps(struct regression *fit, size_t taps, size_t slots)
{
    /* A short pilot cannot pin down many heights. */
    size_t widening = slots >= 2000 ? 6 : slots >= 200 ? 3 : 2, edge = 0;
    for (; edge < taps && fit->steps < MOST_TERMS - 2; edge += larger(1, edge / widening))
        fit->edges[fit->steps++] = edge;
    fit->edges[fit->steps] = taps;
    fit->terms = fit->steps + 1;
}

static void terms_at(const struct regression *fit, const uint32_t *ones_before, size_t slot,
                     double *terms)
{
    uint32_t newer = ones_before[slot + 1];
    for (size_t step = 0; step < fit->steps; step++) {
        size_t edge = fit->edges[step + 1];
        uint32_t older = edge <= slot ? ones_before[slot + 1 - edge] : 0;
        terms[step] = newer - older;
        newer = older;
    }
    terms[fit->steps] = 1;
}

static double level_of(const struct regression *fit, const double *heights, const double *terms)
{
    double level = 0;
    for (size_t term = 0; term < fit->terms; term++)
        level += terms[term] * heights[term];
    return level;
}

/* With the heights of an earlier fit, each count weighs 1 / (its level + floor_variance). */
static void accumulate(struct regression *fit, const struct pulse_learner *learner,
                       const double *heights, double floor_variance)
{
    double terms[MOST_TERMS] = {0};
    for (size_t slot = 0; slot < learner->slots; slot++) {
        if (!isfinite(learner->counts[slot]))
            continue;
        terms_at(fit, learner->ones_before, slot, terms);
        const double weight =
            heights ? 1 / (fmax(level_of(fit, heights, terms), 0) + floor_variance) : 1;
        /* The single taps come first and are mostly zero, so their long rows are mostly skipped. */
        for (size_t row = 0; row < fit->terms; row++) {
            double term = weight * terms[row];
            if (term == 0)
                continue;
            fit->weights[row] += term * learner->counts[slot];
            for (size_t column = row; column < fit->terms; column++)
                fit->gram[row][column] += term * terms[column];
        }
        fit->samples++;
    }
}

/* Gaussian elimination on the upper triangle. A little ridge settles the terms that the pilot
 * never tells apart. */
static void solve(struct regression *fit)
{
    for (size_t row = 0; row < fit->terms; row++)
        fit->gram[row][row] += 1e-3;
    for (size_t pivot = 0; pivot < fit->terms; pivot++) {
        for (size_t row = pivot + 1; row < fit->terms; row++) {
            double factor = fit->gram[pivot][row] / fit->gram[pivot][pivot];
            for (size_t column = row; column < fit->terms; column++)
                fit->gram[row][column] -= factor * fit->gram[pivot][column];
            fit->weights[row] -= factor * fit->weights[pivot];
        }
    }
    for (size_t row = fit->terms; row-- > 0;) {
        for (size_t column = row + 1; column < fit->terms; column++)
            fit->weights[row] -= fit->gram[row][column] * fit->weights[column];
        fit->weights[row] /= fit->gram[row][row];
    }
}

/* A straight line through the squared residuals against the fitted level. */
static void fit_variance(const struct regression *fit, const struct pulse_learner *learner,
                         struct channel_estimate *estimate)
{
    double terms[MOST_TERMS] = {0}, levels = 0, level_squares = 0, residuals = 0, products = 0;
    for (size_t slot = 0; slot < learner->slots; slot++) {
        if (!isfinite(learner->counts[slot]))
            continue;
        terms_at(fit, learner->ones_before, slot, terms);
        double level = level_of(fit, fit->weights, terms);
        double residual = (learner->counts[slot] - level) * (learner->counts[slot] - level);
        level = fmax(level, 0);
        levels += level;
        level_squares += level * level;
        residuals += residual;
        products += level * residual;
    }
    double samples = (double)fit->samples, inflation = samples / (samples - (double)fit->terms);
    double variance = fmax(inflation * residuals / samples, 1e-6 * level_squares / samples);
    double slope = inflation * (products - levels * residuals / samples) /
                   (level_squares - levels * levels / samples);
    /* Some of the variance stays in the floor, however noisy the line is. */
    estimate->variance_slope = slope > 0 ? fmin(slope, 0.95 * variance * samples / levels) : 0;
    estimate->floor_variance = fmax(variance - estimate->variance_slope * levels / samples, 1e-30);
}

static void take_heights(const struct regression *fit, double least,
                         struct channel_estimate *estimate)
{
    for (size_t step = 0; step < fit->steps; step++)
        for (size_t tap = fit->edges[step]; tap < fit->edges[step + 1]; tap++)
            estimate->pulse[tap] = (float)fmax(fit->top_level * fit->weights[step], least);
    estimate->background = fmax(fit->weights[fit->steps], least);
}

static bool fit_pulse(struct regression *fit, const struct pulse_learner *learner,
                      struct channel_estimate *estimate, struct fault *fault)
{
    size_t taps = smaller(learner->most_taps, larger(1, learner->slots / 2));
    size_t ones = learner->slots ? learner->ones_before[learner->slots] : 0;
    fit->top_level = levels_of(learner->modulation) - 1;
    choose_steps(fit, taps, learner->slots);
    accumulate(fit, learner, NULL, 0);
    if (fit->samples < 2 * fit->terms || ones == 0 ||
        ones == learner->slots * (size_t)fit->top_level)
        return fail(fault, FAULT_INVALID,
                    "the pilot has %zu counts and %zu ones; learning the taps needs at least %zu "
                    "counts, and both ones and zeros",
                    fit->samples, ones, larger(2 * fit->terms, 16));
    solve(fit);
    estimate->pulse = allocate(taps + PULSE_PADDING, sizeof(float), fault);
    if (!estimate->pulse)
        return false;
    take_heights(fit, -INFINITY, estimate);
    estimate->taps = taps;
    fit_variance(fit, learner, estimate);
    return true;
}

/* Whole counts that vary like Poisson's, and so few in a quiet slot that their skew matters. */
static bool has_few_counts(const struct pulse_learner *learner,
                           const struct channel_estimate *estimate)
{
    size_t few = 0;
    for (size_t slot = 0; slot < learner->slots; slot++) {
        if (learner->counts[slot] > floorf(learner->counts[slot]))
            return false;
        few += learner->counts[slot] < FEW_COUNTS;
    }
    return 4 * few > learner->slots && fabs(estimate->variance_slope - 1) < 0.4 &&
           estimate->floor_variance < FEW_COUNTS && estimate->background > -1;
}

/* What the counts vary by beyond Poisson's, weighted towards the quiet slots that show it. */
static double excess_variance(const struct regression *fit, const struct pulse_learner *learner,
                              double floor_variance)
{
    double terms[MOST_TERMS] = {0}, excess = 0, weights = 0;
    for (size_t slot = 0; slot < learner->slots; slot++) {
        if (!isfinite(learner->counts[slot]))
            continue;
        terms_at(fit, learner->ones_before, slot, terms);
        const double level = fmax(level_of(fit, fit->weights, terms), 0),
                     miss = learner->counts[slot] - level,
                     weight = 1 / ((level + floor_variance) * (level + floor_variance + 0.5));
        excess += weight * (miss * miss - level);
        weights += weight;
    }
    return fmax(excess / weights, 0);
}

/* The variance of Gaussian noise that has this one once it is rounded. */
static double unrounded_variance(double rounded)
{
    double low = 0, high = rounded + 1;
    for (int halving = 0; halving < 30; halving++) {
        const double middle = (low + high) / 2;
        double variance = 0;
        for (int size = 1; size < 4 * FEW_COUNTS; size++)
            variance += (2 * size - 1) * erfc((size - 0.5) / sqrt(2 * middle));
        *(variance < rounded ? &low : &high) = middle;
    }
    return low;
}

/* Errors come from the quiet slots, which plain least squares hardly heeds. So the fit is repeated
 * with the weights of a Poisson regression. */
static bool fit_count_law(struct regression *fit, const struct pulse_learner *learner,
                          double density, struct channel_estimate *estimate, struct fault *fault)
{
    const double samples = (double)fit->samples;
    double noise = estimate->floor_variance, heights[MOST_TERMS];
    for (int pass = 0; pass < REWEIGHTINGS; pass++) {
        /* No slot may weigh so much that a stray count in it bends the fit. */
        const double floor_variance = noise + fmax(pow(0.1, pass), 100 / samples);
        memcpy(heights, fit->weights, sizeof heights);
        memset(fit->gram, 0, sizeof fit->gram);
        memset(fit->weights, 0, sizeof fit->weights);
        accumulate(fit, learner, heights, floor_variance);
        solve(fit);
        noise = excess_variance(fit, learner, floor_variance);
    }
    take_heights(fit, 0, estimate);
    /* A pilot cannot rule out a level that would have brought it only a few counts. */
    estimate->background = fmax(estimate->background, 4 / samples);
    const struct count_source source = {unrounded_variance(noise), .weak_variance_share = 1};
    estimate->floor_variance = source.noise_variance + 1.0 / 12;
    estimate->variance_slope = 1;
    return pulse_add_law(estimate, &source, density, fault);
}

bool pulse_learner_fit(const struct pulse_learner *learner, enum metric_id metric, double density,
                       struct channel_estimate *estimate, struct fault *fault)
{
    *estimate = (struct channel_estimate){0};
    struct regression *fit = allocate(1, sizeof *fit, fault);
    const bool fitted = fit && fit_pulse(fit, learner, estimate, fault) &&
                        (metric == METRIC_APPROXIMATE || !has_few_counts(learner, estimate) ||
                         fit_count_law(fit, learner, density, estimate, fault));
    free(fit);
    if (!fitted)
        channel_estimate_release(estimate);
    return fitted;
}
