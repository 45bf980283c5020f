#include "daemon/receiver/pulse.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

bool pulse_from_physics(struct channel_estimate *estimate, const struct physics *physics,
                        struct fault *fault)
{
    float *pulse = allocate(physics->taps + PULSE_PADDING, sizeof *pulse, fault);
    if (!pulse)
        return false;
    double absorbed = 0, spread = 0;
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
                                          .floor_variance = physics->noise_variance + 1.0 / 12,
                                          .variance_slope = absorbed > 0 ? spread / absorbed : 1};
    if (is_rig(physics)) {
        estimate->floor_variance = rig_noise_of(physics).variances[0];
        estimate->variance_slope = 0;
    }
    return true;
}

void pulse_whiten(struct channel_estimate *estimate, const struct physics *physics)
{
    const struct rig_noise noise = rig_noise_of(physics);
    for (int back = 0; back < NOISE_ORDER; back++)
        estimate->whitening[back] = noise.weights[NOISE_ORDER][back];
    estimate->floor_variance = noise.variances[NOISE_ORDER];
    for (size_t tap = estimate->taps; tap-- > 0;)
        for (size_t back = 0; back < NOISE_ORDER && back < tap; back++)
            estimate->pulse[tap] -=
                (float)estimate->whitening[back] * estimate->pulse[tap - 1 - back];
}
