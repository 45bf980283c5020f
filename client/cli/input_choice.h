/* Opens what a command is to read, as its flags say. */
#pragma once

#include "client/cli/input/source.h"
#include "client/cli/invocation.h"

/* Bits, counts or samples from `path`; if that is NULL, from --port or standard input. */
struct source *open_input(struct invocation *invocation, const char *path);

/* For a command that takes --port: checks those flags, and reads --symbols, which is 0 if absent.
 */
bool check_live_flags(struct invocation *invocation, uint64_t *symbols);

/* Lets Ctrl-C end the input, if this command follows live input and this is such. */
void end_input_on_interrupt(const struct invocation *invocation, const struct source *source);
