/* Samples as they come, in a CSV file that rlim reads back to the same numbers. */
#pragma once

#include "client/cli/value_feed.h"

#include <limits.h>
#include <stdio.h>

/* Starts zeroed, and then keeps nothing. */
struct recording {
    FILE *file;
    char path[PATH_MAX];
    bool has_times, is_new, has_begun;
    int error; /* of the first write that failed */
};

/* What is already there is only replaced if that is allowed, and then not before the first sample.
 */
bool recording_open(struct recording *recording, const char *path, bool has_times,
                    bool may_overwrite, struct fault *fault);

/* Hands the batch to the system. A failure is told at once, and ends only the recording. */
void recording_add(struct recording *recording, struct value_batch batch);

/* Fails if any sample was not kept. Removes a new file that got none. */
bool recording_close(struct recording *recording, struct fault *fault);
