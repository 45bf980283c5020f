/* Opens what a command is to read, as its flags say. */
#pragma once

#include "client/cli/input/source.h"
#include "client/cli/invocation.h"

/* Both are NULL after a failure. The caller closes the source, which owns the text. */
struct input {
    struct source *source;
    struct text *text;
};

/* From `path`; if that is NULL, from --port or standard input. Ctrl-C ends live input, for a
 * command that takes --port. */
struct input open_input(struct invocation *invocation, const char *path, enum input_kind kind);

/* A further file, to which the flags that choose within the input do not apply. */
struct input open_side_input(const char *path, enum input_kind kind, struct fault *fault);

/* For a command that takes --port: checks those flags, and reads --symbols, which is 0 if absent.
 */
bool check_live_flags(struct invocation *invocation, uint64_t *symbols);
