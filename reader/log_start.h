/* What only the lines after it can tell about a line at the start of a log. */
#pragma once

#include "reader/row_state.h"

enum first_line {
    LINE_ORDINARY,
    LINE_HALF,  /* from a port that was opened in the middle of a line */
    LINE_ABOVE, /* no row, whatever it looks like */
};

/* Takes the labels and units off the reader's latest line if the next lines repeat them, and says
 * what kind of line it is. */
bool look_at_log_start(struct row_reader *reader, enum first_line *kind, struct fault *fault);
