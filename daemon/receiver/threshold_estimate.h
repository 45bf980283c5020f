#pragma once

#include "daemon/channel/physics.h"

/* A threshold without training: where the weighted Gaussian densities of a one and of a zero
 * cross, each taken after ones that came as closely as the code allows. */
double estimate_threshold(const struct code *code, const struct physics *physics);
