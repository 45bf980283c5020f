/* The counting noise under a tilt by e^(theta noise).
 *
 * Loud noise is tilted before it is rounded. Faint noise mostly rounds to 0, and reaches 1 at half
 * the distance that a Gaussian tilt would aim for, so it is tilted as whole numbers. */
#pragma once

#include "daemon/channel/draws.h"

#define STEEPEST_TILT 100.0

enum { FAINT_NOISE_REACH = 40 };

struct rounded_noise {
    double variance;
    bool is_faint;
    double log_chances[FAINT_NOISE_REACH + 1]; /* by size, if it is faint */
};

/* The log of the mean of e^(theta x), and its first two derivatives. */
struct tilted_moments {
    double log_mean, mean, variance;
};

struct rounded_noise rounded_noise_of(double variance);
struct tilted_moments rounded_noise_moments(const struct rounded_noise *noise, double theta);

/* Only of faint noise. */
double rounded_noise_draw(const struct rounded_noise *noise, double theta, struct draws *draws);
