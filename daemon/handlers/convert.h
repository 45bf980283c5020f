/* Between the protocol's messages and the science's structs. */
#pragma once

#include "common/warnings.h"
#include "daemon/request/channel_rules.h"
#include "daemon/request/modulation_rules.h"
#include "daemon/request/timing_rules.h"
#include "daemon/rpc/call.h"
#include "daemon/trace/profile.h"

/* Fills the call's parameters from a message, which may be NULL. A parameter that is not `allowed`
 * is an error that says it does not apply to `what`. */
bool read_parameters(struct call *call, const Rlim__Parameters *message, parameter_list allowed,
                     const char *what);

/* Sets `warning` to a copy of their text, if there are any. */
bool write_warnings(struct call *call, const struct warnings *warnings, char **warning);

/* Sets `warning` if the channel may not be what was meant. */
bool write_channel_warnings(struct call *call, const struct channel_spec *channel, char **warning);

/* The profile attached to a request's parameters, or NULL. */
const Rlim__Attachment *attached_profile(const Rlim__Parameters *message);

/* Reads it, and takes the call's slot from it unless one was given. */
bool read_profile(struct call *call, const Rlim__Attachment *attachment,
                  struct rig_profile *profile);

/* A message of the parameters that are marked as given. */
Rlim__Parameters *write_parameters(struct call *call, const struct parameters *parameters);

/* `count` zero bits. */
Rlim__Bits *new_bits(struct call *call, size_t count);
void shorten_bits(Rlim__Bits *bits, size_t count);

/* Absent bits are no bits. */
const Rlim__Bits *bits_or_none(const Rlim__Bits *bits);

/* Of the call's code. These fail unless the bits are whole groups of blocks, or whole slots. */
bool count_blocks(struct call *call, const Rlim__Bits *bits, const char *name, bool are_messages,
                  size_t *blocks);
bool count_slots(struct modulation modulation, const Rlim__Bits *bits, const char *name,
                 size_t *slots, struct fault *fault);

/* Fills in the reply's `corrected` and `projected`. */
bool write_repairs(struct call *call, Rlim__DecodeReply *reply, const struct repair *repairs,
                   size_t blocks);

/* Its warning is `warnings`, to which it adds those about the outcome. */
bool write_simulation(struct call *call, Rlim__Simulation *message,
                      const struct parameters *parameters, const struct experiment_spec *spec,
                      const struct outcome *outcome, struct warnings *warnings);

/* Refuses priors that are not numbers, or that come without soft. */
bool check_priors(struct call *call, const double *priors, size_t count);
