/* Which of a channel's parameters go together. */
#pragma once

#include "common/parameters.h"
#include "daemon/channel/physics.h"

/* Checks the channel's parameters, and marks those in effect as given. */
bool channel_resolve(struct parameters *parameters, struct fault *fault);

struct channel_spec channel_spec_of(const struct parameters *parameters);
