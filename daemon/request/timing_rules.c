#include "daemon/request/timing_rules.h"

#include "daemon/trace/profile.h"

bool timing_take_profile(struct parameters *parameters, const struct rig_profile *profile,
                         struct fault *fault)
{
    return is_given(parameters, P_SLOT)
               ? profile_check_slot(profile, parameters->slot_s, fault)
               : parameter_set_real(parameters, P_SLOT, profile->slot_s, fault);
}

struct timing_spec timing_spec_of(const struct parameters *parameters)
{
    return (struct timing_spec){parameters->slot_s, parameters->sample_rate_hz,
                                parameters->symbols};
}
