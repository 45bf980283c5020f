/* Recognises workbooks and MATLAB files by their content, and opens them as text. */
#pragma once

#include "client/cli/input/source.h"

struct content_choice {
    const char *purpose;                            /* bits, codebook, values, samples or results */
    const char *sheet, *row, *column, *time_column; /* as typed, or NULL */
};

/* Gives back a source of text as it is. Takes over `file`, which may be NULL, also on failure. */
struct source *open_content(struct source *file, struct content_choice choice, struct fault *fault);
