/* What only the lines after it can tell about the first line of a serial log. */
#pragma once

#include "client/cli/input/row_state.h"

/* Takes the labels and units off the reader's latest line if the next lines repeat them, and says
 * whether it is the second half of a line, from a port that was opened in the middle of one. */
bool look_at_log_start(struct row_reader *reader, bool *is_half, struct fault *fault);
