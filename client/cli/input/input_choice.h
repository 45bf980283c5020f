/* Opens what a command is to read, as its flags say. */
#pragma once

#include "client/cli/input/source.h"
#include "client/cli/invocation.h"

/* From `path`; if that is NULL, from --port or standard input. `purpose` is as in a content_choice.
 * Ctrl-C ends live input, for a command that takes --port. */
struct source *open_input(struct invocation *invocation, const char *path, const char *purpose);

/* A further file, to which the flags that choose within the input do not apply. */
struct source *open_side_input(const char *path, const char *purpose, struct fault *fault);

/* For a command that takes --port: checks those flags, and reads --symbols, which is 0 if absent.
 */
bool check_live_flags(struct invocation *invocation, uint64_t *symbols);
