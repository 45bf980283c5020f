/* A file as the text that another program makes of it. Loading libzip or HDF5 takes longer than
 * most commands do, and a damaged file can then crash nothing but that program.
 *
 * It reads the file on standard input. What it writes to standard error is the cause if its exit
 * status is 2, and a warning if that is 0. */
#pragma once

#include "client/cli/input/source.h"

/* `arguments` start with the program's name and end with NULL. Closes `file`, also on failure. */
struct source *converted_source(struct source *file, const char *const *arguments,
                                enum text_origin origin, struct fault *fault);
