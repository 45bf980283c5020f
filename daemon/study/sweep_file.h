/* Reads a sweep file; docs/sweeps.md describes it. */
#pragma once

#include "common/science_limits.h"
#include "daemon/study/sweep.h"

struct sweep_source {
    const char *name;
    const uint8_t *bytes;
    size_t size;
    const struct attachment_list *files; /* that it names; may be NULL */
};

/* `sweep` starts zeroed, and is to be released whether this succeeds or not. */
bool sweep_file_read(struct sweep *sweep, struct sweep_source source,
                     const struct science_limits *limits, size_t most_rows, struct fault *fault);
