/* Finds the rows of data between a file's titles, comments and trailers, and their delimiter. */
#pragma once

#include "client/cli/input/header.h"
#include "client/cli/input/line_reader.h"
#include "client/cli/input/table_options.h"

enum { EXCERPT_BYTES = 48 };

/* Starts zeroed but for `options` and `lines.source`. */
struct row_reader {
    struct table_options options;
    struct header header; /* fitted to the first row */
    char delimiter;
    bool started;
    bool has_labels; /* the first row starts with text */

    /* The latest row, or piece of a long one. */
    struct line line;
    struct cells cells;
    uint64_t blanks_before;

    /* Lines of text since the latest row: a title or a trailer, unless the rest shows otherwise. */
    uint64_t text_lines, first_text_line;
    char first_text[EXCERPT_BYTES];

    char tidy[LINE_PIECE_BYTES + 1];
    struct line_reader lines;
};

enum read_result row_reader_next(struct row_reader *reader, struct fault *fault);
void row_reader_release(struct row_reader *reader);

/* Fails with "name:line: cause" at the latest row. */
#define fail_at_row(rows, fault, ...)                                                              \
    fail_at(&(rows)->lines, (rows)->line.number, fault, __VA_ARGS__)
