/* Tells a row of data from a line of text, by its own cells. */
#pragma once

#include "reader/header.h"

/* Before the data: could this be a row, and no title or header? */
bool looks_like_row(const struct row *row, char delimiter, const struct header *header,
                    const char *wanted_column);

/* After its start: words, and no damaged number? */
bool is_text_line(const struct row *row, bool rows_start_with_text);

/* Tells a heading or a trailer from a damaged number such as "12x", which must not be skipped. */
bool is_wording(const char *text, size_t fewest_letters);
