/* Which points importance sampling serves. */
#pragma once

#include "daemon/sim/spec.h"

/* Fails, saying why, unless it serves this experiment. */
bool importance_suits(const struct experiment_spec *spec, struct fault *fault);
