/* The next line, made ready to be split into cells. */
#pragma once

#include "reader/cells.h"
#include "reader/lines.h"

enum { EXCERPT_BYTES = 48 };

/* Starts zeroed. Release its cells. */
struct row {
    struct line line;
    /* Spaces alone are not how an empty cell is saved. */
    enum { LINE_FILLED, LINE_COMMENT, LINE_EMPTY, LINE_SPACES } kind;
    struct cells cells;
    char tidy[LINE_PIECE_BYTES + 1];
};

/* A piece of a long line ends at the delimiter, which may be 0 if it is not known. */
enum read_result row_peek(struct row *row, const struct lines *lines, char delimiter,
                          struct fault *fault);

/* Of the tidy text, with the same delimiter. Returns the one that it used, or 0 without memory. */
char row_split(struct row *row, char delimiter, struct fault *fault);

/* A run of lines that are words, and no rows. Starts zeroed. */
struct text_run {
    uint64_t count, first_line;
    char first[EXCERPT_BYTES];
};

/* Adds the row. Fails once there are too many, so that a stream of words fails rather than waits.
 */
bool text_run_add(struct text_run *run, const struct row *row, const struct lines *lines,
                  bool follows_data, struct fault *fault);

/* Fails, naming the first. */
bool text_run_refuse(const struct text_run *run, const struct lines *lines, bool follows_data,
                     struct fault *fault);
