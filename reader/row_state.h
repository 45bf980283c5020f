/* What a row reader knows about its file and its latest row. */
#pragma once

#include "reader/header.h"
#include "reader/labels.h"
#include "reader/lines.h"

enum { EXCERPT_BYTES = 48 };

/* Starts zeroed but for `options`, `takes_text` and the start of `lines`. */
struct row_reader {
    struct table_options options;
    struct header header; /* fitted to the first row */
    char delimiter;
    bool started;
    bool has_labels; /* the first row starts with text */
    /* The names that each row gives its values, if any. */
    char own_names[sizeof(struct labelled_line){0}.names];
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
