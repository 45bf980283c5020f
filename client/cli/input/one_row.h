/* One row of a file that has a run in each, for --row. */
#pragma once

#include "client/cli/input/source.h"

/* Takes over `whole`, also on failure. A name at the start of the row is left out. */
struct source *one_row_source(struct source *whole, uint64_t row, struct fault *fault);
