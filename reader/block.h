/* The general rule for what stands around a table: the data is the regular block of rows that
 * start with a number or a time, whatever numbers the lines above it hold. */
#pragma once

#include "reader/beginning.h"

/* For a line that looks like a row by itself. Clears `is_row` if the block starts further down, and
 * notes any columns at the left that hold no data. */
bool look_for_block(struct beginning *own, bool *is_row, struct fault *fault);
