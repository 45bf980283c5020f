/* Finds the rows of data between a file's titles, comments and trailers, and their delimiter. */
#pragma once

#include "reader/row_state.h"

enum read_result row_reader_next(struct row_reader *reader, struct fault *fault);
void row_reader_release(struct row_reader *reader);

/* Fails, naming the first of the lines of text before the latest row. */
bool row_reader_refuse_text(const struct row_reader *reader, struct fault *fault);

/* Fails with "name:line: cause" at the latest row. */
#define fail_at_row(rows, fault, ...)                                                              \
    fail_at(&(rows)->lines, (rows)->line.number, fault, __VA_ARGS__)
