/* A rig's profile as a channel to simulate. */
#pragma once

#include "daemon/channel/curve.h"
#include "daemon/trace/profile.h"

/* Its pulse and its noise. What two ones in a row add, and the ripple, are left out. */
struct curve *rig_curve(const struct rig_profile *profile, struct fault *fault);
