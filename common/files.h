#pragma once

#include "common/fault.h"

#include <limits.h>

/* The whole file with a NUL after it, to be released with free(). NULL or "-" is standard input. */
char *read_file(const char *path, size_t most_bytes, size_t *size, struct fault *fault);

/* Writes the whole file or leaves the old one as it was. What is no regular file, such as a pipe,
 * is simply written to. */
bool replace_file(const char *path, const void *bytes, size_t size, struct fault *fault);

/* Whether there is a program at that path from the folder of the one that is running. */
bool find_beside_program(const char *name, char path[PATH_MAX]);
