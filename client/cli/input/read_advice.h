/* Tells the readers' warnings, and after the first the command that shows what was read. */
#pragma once

#include "client/cli/input/source.h"
#include "client/cli/invocation.h"

/* For each file that is opened. `invocation` is NULL if no flags apply; `file` and `path` may be
 * too. */
void note_how_to_see(const struct invocation *invocation, const struct source *file,
                     const char *path, enum input_kind kind);

void tell_warnings(bool is_warning, const char *sentence);
