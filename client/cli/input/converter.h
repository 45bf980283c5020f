/* A file as the text that another program makes of it. Loading libzip or HDF5 takes longer than
 * most commands do, and a damaged file can then crash nothing but that program.
 *
 * It reads the file on standard input. It tells notes and warnings on standard error, and with an
 * exit status of 2 the cause. */
#pragma once

#include "client/cli/input/source.h"

/* `arguments` start with the program's name and end with NULL. Closes `file`, also on failure. */
struct source *converted_source(struct source *file, const char *const *arguments,
                                enum text_origin origin, struct fault *fault);

enum converter_saying { SAYS_NOTE = 'n', SAYS_WARNING = 'w', SAYS_CAUSE = 'c' };

/* For the other program. Drops the "name: " that the sentence starts with, since rlim knows the
 * file's real name. */
void converter_say(int descriptor, enum converter_saying saying, const char *sentence);
