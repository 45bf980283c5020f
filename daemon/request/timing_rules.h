/* How an instrument's samples are timed. */
#pragma once

#include "common/parameters.h"

struct rig_profile;

struct timing_spec {
    double slot_s;         /* 0 if none was given */
    double sample_rate_hz; /* 0 if the samples carry times */
    uint64_t symbols;      /* 0 for as many as the samples hold */
};

/* Takes the slot from the profile, or checks the given one against it. */
bool timing_take_profile(struct parameters *parameters, const struct rig_profile *profile,
                         struct fault *fault);

struct timing_spec timing_spec_of(const struct parameters *parameters);
