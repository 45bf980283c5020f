/* Tells a row of data from a line of text. Both look at the reader's latest line and its cells. */
#pragma once

#include "reader/row_state.h"

/* Before the data: a row, or a title or a header? */
bool is_first_row(const struct row_reader *reader, char delimiter);

/* After its start: words, and no damaged number? */
bool is_text_line(const struct row_reader *reader);
