/* The rows of a text, by its dialect, and the numbers in them. */
#pragma once

#include "reader/dialect.h"

/* The caller fills in the first three, and zeroes the rest. Release the row's cells. */
struct rows {
    struct lines *lines;
    const struct dialect *dialect;
    enum decimal_mark decimal; /* the dialect's, until a number shows it */

    uint64_t count; /* of those before the latest */
    struct row row; /* the latest, or a piece of a long one */
    /* What stood between that and the one before. */
    uint64_t blanks_before;
    struct text_run text_before;
    bool follows_reset;
    bool is_taken, has_segments, has_overloads;
};

enum read_result rows_next(struct rows *rows, struct fault *fault);

static inline const char *cell_in(const struct rows *rows, const struct column *column)
{
    return cells_at(&rows->row.cells, column->at);
}

/* Refuses a row whose cells have slipped out of their columns. */
bool rows_check_width(const struct rows *rows, struct fault *fault);

/* Looks at the whole row before any of it is read, so that 0,5 explains the 1,234 before it. */
void rows_learn_decimal(struct rows *rows);

/* NaN for a gap. */
bool rows_read_number(struct rows *rows, const char *text, double *value, struct fault *fault);

#define fail_at_row(rows, fault, ...)                                                              \
    fail_on_line((rows)->lines, (rows)->row.line.number, fault, __VA_ARGS__)
