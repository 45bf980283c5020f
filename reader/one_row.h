/* One row of a file that has a run in each, for --row. */
#pragma once

#include "reader/lines.h"

/* Takes the lines before the row and the run's name, and makes the row the last line. The run's
 * number is left out too if a header shows that it has one, which `has_run_numbers` remembers. */
enum read_result seek_row(struct lines *lines, bool *has_run_numbers, struct fault *fault);
