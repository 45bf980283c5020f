/* What a sensor reads without a pulse, from both ends of its response. */
#pragma once

#include "daemon/channel/curve.h"

/* Sets the curve's baseline, noise, and what its ends show. Returns how many values at its start
 * are a logger's unused zeros. `scratch` has room for all values. */
size_t measure_baseline(struct curve *curve, double *scratch);
