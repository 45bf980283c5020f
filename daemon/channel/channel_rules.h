/* Which of a channel's parameters go together, and when a channel may not be what was meant. */
#pragma once

#include "daemon/channel/physics.h"

/* Checks the channel's parameters, and marks those in effect as given. */
bool channel_resolve(struct parameters *parameters, struct fault *fault);

/* Fails, as a warning, if resolved parameters cut the response short or may misread its file. */
bool channel_looks_intended(const struct parameters *parameters, struct fault *doubt);
