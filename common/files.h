#pragma once

#include "common/fault.h"

/* The whole file with a NUL after it, to be released with free(). NULL or "-" is standard input. */
char *read_file(const char *path, size_t most_bytes, size_t *size, struct fault *fault);
