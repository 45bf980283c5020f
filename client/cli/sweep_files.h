/* Submits a sweep with the files that it names. */
#pragma once

#include "client/cli/invocation.h"

/* They are found from the folder of `sweep_path`. Returns NULL on failure. */
rlim_reply *submit_with_files(struct invocation *invocation, rlim_submission submission,
                              const char *sweep_path);
