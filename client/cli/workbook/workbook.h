/* An .xlsx workbook as a source of text: one line a row, with semicolons between the cells. */
#pragma once

#include "client/cli/input/source.h"

/* Takes over `file`, also on failure. `sheet` is a name, a number from 1, or NULL. Empty columns at
 * the left are dropped, unless the user counts columns by number. */
struct source *workbook_source(struct source *file, const char *sheet, bool counts_columns,
                               struct fault *fault);
