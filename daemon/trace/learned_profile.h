/* A profile from what a follower has learned. */
#pragma once

#include "daemon/trace/hypothesis.h"
#include "daemon/trace/profile.h"

/* How the recording began, which the follower forgets. */
struct first_impression {
    double rest_level, log_gains;
    uint64_t symbols;
};

struct first_impression first_impression_of(const struct hypothesis *hypothesis);
void first_impression_add(struct first_impression *first, const struct decided_slot *slot);

struct rig_profile learned_profile(const struct follower *follower,
                                   const struct first_impression *first, double slot_s);
