/* The responses that diffusion theory gives in closed form. docs/channels.md states them. */
#pragma once

#include "daemon/channel/description.h"

/* F(t) of the sphere or the line, which is Eq. (1) on the paper's channel; P(t) if passive. */
double formula_response(const struct physics *physics, double time_s);

/* When P(t) is highest. */
double passive_peak_s(const struct physics *physics);
