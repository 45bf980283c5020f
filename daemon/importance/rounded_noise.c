#include "daemon/importance/rounded_noise.h"

#include <cerf.h>
#include <math.h>

#define LOUDEST_FAINT_NOISE 0.3

/* Whole numbers either side of the tilted mean. Faint noise has under 1e-6 beyond them. */
enum { AROUND_MEAN = 3, TERMS = 2 * AROUND_MEAN + 1 };

static double log_tail(double from, double variance)
{
    const double x = from / sqrt(2 * variance);
    return log(erfcx(x) / 2) - x * x;
}

struct rounded_noise rounded_noise_of(double variance)
{
    struct rounded_noise noise = {variance, variance > 0 && variance < LOUDEST_FAINT_NOISE, {0}};
    if (!noise.is_faint)
        return noise;
    variance = fmax(variance, 1e-30);
    noise.log_chances[0] = log1p(-2 * exp(log_tail(0.5, variance)));
    for (int size = 1; size <= FAINT_NOISE_REACH; size++) {
        const double from_here = log_tail(size - 0.5, variance);
        noise.log_chances[size] =
            from_here + log1p(-exp(log_tail(size + 0.5, variance) - from_here));
    }
    return noise;
}

/* The tilted chances of TERMS numbers from `first` on, each over e^log_scale. */
struct tilted_chances {
    int first;
    double log_scale, total, of[TERMS];
};

static struct tilted_chances tilt_chances(const struct rounded_noise *noise, double theta)
{
    const double farthest = FAINT_NOISE_REACH - AROUND_MEAN;
    struct tilted_chances chances = {
        (int)lround(fmin(fmax(noise->variance * theta, -farthest), farthest)) - AROUND_MEAN,
        .log_scale = -INFINITY};
    for (int at = 0, value = chances.first; at < TERMS; at++, value++) {
        chances.of[at] = noise->log_chances[value < 0 ? -value : value] + theta * value;
        chances.log_scale = chances.of[at] > chances.log_scale ? chances.of[at] : chances.log_scale;
    }
    for (int at = 0; at < TERMS; at++) {
        const double nats = chances.of[at] - chances.log_scale;
        chances.total += chances.of[at] = nats > -30 ? exp(nats) : 0;
    }
    return chances;
}

struct tilted_moments rounded_noise_moments(const struct rounded_noise *noise, double theta)
{
    if (!noise->is_faint)
        return (struct tilted_moments){noise->variance * theta * theta / 2, noise->variance * theta,
                                       noise->variance};
    const struct tilted_chances chances = tilt_chances(noise, theta);
    double mean = 0, square = 0;
    for (int at = 0, value = chances.first; at < TERMS; at++, value++) {
        mean += chances.of[at] * value / chances.total;
        square += chances.of[at] * value * value / chances.total;
    }
    return (struct tilted_moments){chances.log_scale + log(chances.total), mean,
                                   fmax(square - mean * mean, 0)};
}

double rounded_noise_draw(const struct rounded_noise *noise, double theta, struct draws *draws)
{
    const struct tilted_chances chances = tilt_chances(noise, theta);
    double left = draw_uniform(draws) * chances.total;
    int at = 0;
    while (at + 1 < TERMS && (left -= chances.of[at]) > 0)
        at++;
    return chances.first + at;
}
