/* Finds the rows of data between a file's titles, comments and trailers, and their delimiter. */
#pragma once

#include "client/cli/input/header.h"
#include "client/cli/input/labels.h"
#include "client/cli/input/line_reader.h"

enum { EXCERPT_BYTES = 48 };

/* Starts zeroed but for `options`, `takes_text` and the start of `lines`. */
struct row_reader {
    struct table_options options;
    struct header header; /* fitted to the first row */
    char delimiter;
    bool started;
    bool has_labels;                                       /* the first row starts with text */
    char own_names[sizeof(struct labelled_line){0}.names]; /* that each row gives its values, if any
                                                            */
    bool began_mid_line;

    /* The latest row, or piece of a long one. */
    struct line line;
    struct cells cells;
    uint64_t blanks_before;
    bool follows_reset;

    /* Lines of text between the latest row and the one before. They are an error, unless the caller
     * takes them. */
    bool takes_text;
    uint64_t text_lines, first_text_line;
    char first_text[EXCERPT_BYTES];

    char tidy[LINE_PIECE_BYTES + 1];
    struct line_reader lines;
};

enum read_result row_reader_next(struct row_reader *reader, struct fault *fault);
void row_reader_release(struct row_reader *reader);

/* Fails, naming the first of the lines of text before the latest row. */
bool row_reader_refuse_text(const struct row_reader *reader, struct fault *fault);

/* Fails with "name:line: cause" at the latest row. */
#define fail_at_row(rows, fault, ...)                                                              \
    fail_at(&(rows)->lines, (rows)->line.number, fault, __VA_ARGS__)
