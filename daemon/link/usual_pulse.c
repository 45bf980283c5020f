#include "daemon/link/usual_pulse.h"

#include "common/memory.h"
#include "daemon/link/sync_template.h"
#include "daemon/link/turbo_frame.h"

enum { USUAL_TAPS = 256 };

/* (distance from the surface)^2 / 4 D, in slots. The pulse peaks at two thirds of it. */
static const double DIFFUSION_TIMES[] = {0.05, 0.3, 0.6, 1, 1.5, 2.2, 3.2, 4.6, 6.5, 9};

struct line_fit {
    double height, background, mean, variance;
};

#define DOUBTFUL_WEIGHT 0.25

static bool is_sure(float chance)
{
    return chance == 0 || chance == 1;
}

/* From where the pulse begins to show, since a sync match lies there. */
static void diffuse(double time, float *pulse, size_t taps)
{
    const double early = floor(time / 4);
    double before = early > 0 ? erfc(sqrt(time / early)) : 0;
    for (size_t tap = 0; tap < taps; tap++) {
        const double arrived = erfc(sqrt(time / (early + (double)tap + 1)));
        pulse[tap] = (float)(arrived - before);
        before = arrived;
    }
}

/* Slots whose symbols are in doubt weigh less, and do not count towards the variance. They still
 * show where the counts settle after the sync word. */
static struct line_fit fit_line(const double *counts, const float *ones, const float *pulse)
{
    double levels[BODY_START] = {0}, n = 0, x = 0, y = 0, xx = 0, xy = 0;
    for (size_t slot = 0; slot < BODY_START; slot++) {
        for (size_t later = slot; ones[slot] > 0 && later < BODY_START; later++)
            levels[later] += ones[slot] * pulse[later - slot];
        if (isnan(counts[slot]))
            continue;
        const double weight = is_sure(ones[slot]) ? 1 : DOUBTFUL_WEIGHT;
        n += weight;
        x += weight * levels[slot];
        y += weight * counts[slot];
        xx += weight * levels[slot] * levels[slot];
        xy += weight * levels[slot] * counts[slot];
    }
    struct line_fit fit = {.height = (n * xy - x * y) / (n * xx - x * x)};
    double sure = 0;
    fit.background = (y - fit.height * x) / n;
    for (size_t slot = 0; slot < BODY_START; slot++) {
        if (isnan(counts[slot]) || !is_sure(ones[slot]))
            continue;
        const double miss = counts[slot] - fit.background - fit.height * levels[slot];
        fit.variance += miss * miss;
        fit.mean += counts[slot];
        sure++;
    }
    fit.variance = sure >= SYNC_SYMBOLS / 2.0 ? fit.variance / (sure - 3) : INFINITY;
    fit.mean /= sure;
    return fit;
}

bool fit_usual_pulse(const struct count_ring *ring, int64_t start, const float *ones,
                     struct channel_estimate *channel, struct fault *fault)
{
    struct line_fit best = {.variance = INFINITY};
    double best_time = 0, counts[BODY_START];
    const double ceiling = glitch_level(ring, start);
    for (size_t slot = 0; slot < BODY_START; slot++) {
        counts[slot] = count_at(ring, start + (int64_t)slot);
        counts[slot] = counts[slot] > ceiling ? NAN : counts[slot];
    }
    for (size_t index = 0; index < COUNT_OF(DIFFUSION_TIMES); index++) {
        float pulse[BODY_START];
        diffuse(DIFFUSION_TIMES[index], pulse, BODY_START);
        const struct line_fit fit = fit_line(counts, ones, pulse);
        if (fit.height > 0 && fit.variance < best.variance) {
            best = fit;
            best_time = DIFFUSION_TIMES[index];
        }
    }
    if (best_time == 0)
        return fail(fault, FAULT_INVALID, "the counts do not rise with the sync word");
    /* As for Poisson counts, as far as the scatter allows. */
    const double slope = best.mean > 0 ? fmin(0.8 * best.variance / best.mean, 1) : 0;
    *channel = (struct channel_estimate){
        .pulse = allocate(USUAL_TAPS + PULSE_PADDING, sizeof(float), fault),
        .taps = USUAL_TAPS,
        .background = best.background,
        .floor_variance = best.variance - slope * best.mean,
        .variance_slope = slope};
    if (!channel->pulse)
        return false;
    diffuse(best_time, channel->pulse, USUAL_TAPS);
    for (size_t tap = 0; tap < USUAL_TAPS; tap++)
        channel->pulse[tap] *= (float)best.height;
    return true;
}
