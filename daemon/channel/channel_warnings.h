/* When a channel may not be what was meant. */
#pragma once

#include "common/warnings.h"
#include "daemon/channel/description.h"

/* Adds a warning to `warnings` for each way in which the specification may cut the response short
 * or misread its file. `slot_s` is the slot that is used, after any scaling. */
void warn_about_channel(const struct channel_spec *channel, double slot_s,
                        struct warnings *warnings);
