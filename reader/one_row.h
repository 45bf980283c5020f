/* One row of a file that has a run in each, for --row. */
#pragma once

#include "client/cli/input/source.h"

/* Takes over `whole`, also on failure. The name of the run is left out, and so is its
 * number if a header shows that it has one. */
struct source *one_row_source(struct source *whole, uint64_t row, struct fault *fault);
