#include "daemon/channel/rig_noise.h"

#include <math.h>
#include <string.h>

/* The covariance of the means over two slots, from that of the cells. */
static double slot_covariance(const struct physics *physics, int slots_apart)
{
    const struct curve *curve = physics->curve;
    const double cells = physics->interval_s / curve->times[0];
    double sum = 0;
    for (int64_t lag = 1 - (int64_t)curve->count; lag < (int64_t)curve->count; lag++)
        sum += curve->noise_covariances[lag < 0 ? -lag : lag] *
               fmax(0, 1 - fabs((double)lag / cells - slots_apart));
    return RIG_COUNTS * RIG_COUNTS * sum / cells;
}

/* Levinson and Durbin's recursion. */
struct rig_noise rig_noise_of(const struct physics *physics)
{
    struct rig_noise noise = {.covariances[0] = physics->noise_variance};
    for (int apart = 0; is_rig(physics) && apart <= NOISE_ORDER; apart++)
        noise.covariances[apart] = slot_covariance(physics, apart) + (apart == 0) / 12.0;
    noise.variances[0] = noise.covariances[0];
    for (int known = 0; known < NOISE_ORDER; known++) {
        const double *before = noise.weights[known];
        double unexplained = noise.covariances[known + 1];
        for (int back = 0; back < known; back++)
            unexplained -= before[back] * noise.covariances[known - back];
        const double reflection =
            noise.variances[known] > 0
                ? fmin(fmax(unexplained / noise.variances[known], -0.9999), 0.9999)
                : 0;
        for (int back = 0; back < known; back++)
            noise.weights[known + 1][back] = before[back] - reflection * before[known - 1 - back];
        noise.weights[known + 1][known] = reflection;
        noise.variances[known + 1] = noise.variances[known] * (1 - reflection * reflection);
    }
    return noise;
}

double rig_noise_draw(const struct rig_noise *noise, struct noise_history *history,
                      struct draws *draws)
{
    double value = sqrt(noise->variances[history->known]) * draw_normal(draws);
    for (int back = 0; back < history->known; back++)
        value += noise->weights[history->known][back] * history->latest[back];
    memmove(history->latest + 1, history->latest, (NOISE_ORDER - 1) * sizeof value);
    history->known += history->known < NOISE_ORDER;
    return *history->latest = value;
}
