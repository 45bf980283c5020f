/* A codebook, a response or a profile, from any file that rlim reads, as the text that rlimd takes.
 */
#pragma once

#include "client/cli/invocation.h"

/* To be released with free(). The flags that choose within a table apply to a response, if the
 * command has no other input. */
char *read_attached_text(struct invocation *invocation, enum parameter_id id, const char *path,
                         size_t *size);
