/* Recognises workbooks and MATLAB files by their content, and opens them as text. */
#pragma once

#include "client/cli/input/source.h"

/* Gives back any other source as it is. Takes over `file`, which may be NULL, also on failure.
 * `sheet` is as typed, or NULL. */
struct source *open_content(struct source *file, const struct input_options *options,
                            const char *sheet, struct fault *fault);
