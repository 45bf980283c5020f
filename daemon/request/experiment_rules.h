/* From the parameters of a simulation to its specification. */
#pragma once

#include "daemon/request/code_rules.h"
#include "daemon/sim/spec.h"

/* Any parameter of a frame asks for whole frames, and not bare blocks. */
bool asks_for_frames(const struct parameters *parameters);

/* The code and the receiver that frames have by default. */
void experiment_default_to_frames(struct parameters *parameters);

/* Checks a simulation's parameters and replaces them by the effective ones. Two requests for the
 * same experiment resolve to the same parameters. */
bool experiment_resolve(struct parameters *parameters, const struct science_limits *limits,
                        struct length_memo *memo, struct experiment_spec *spec,
                        struct fault *fault);

/* All but the length, once the code and the channel are resolved. It checks nothing. */
struct experiment_spec experiment_outline(const struct parameters *parameters);

/* Without a code, a rate is that of independent symbols. Call it before the code is resolved. */
void rate_default_to_uncoded(struct parameters *parameters);

/* For an information rate, once the code is resolved. */
bool rate_resolve(struct parameters *parameters, const struct science_limits *limits,
                  struct experiment_spec *spec, struct fault *fault);
