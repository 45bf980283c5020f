/* Writes one code's table, encoder and decoder as a C99 header for a microcontroller. */
#pragma once

#include "common/fault.h"

#include <stdio.h>

struct firmware_code {
    bool lexicographic; /* the scheme rll */
    unsigned order, k, n;
    bool non_enhanced;
    const char *prefix; /* of every name in the header; NULL is "rlim" */
    const char *version;
};

/* Writes nothing if the code or the prefix is refused. Flushes `out`. */
bool firmware_write(FILE *out, const struct firmware_code *code, struct fault *fault);
