/* All that was guessed from a text's beginning. The rest of the text is read by this alone. */
#pragma once

#include "reader/labels.h"
#include "reader/row.h"

#define NO_COLUMN SIZE_MAX

struct column {
    size_t at; /* from 0, or NO_COLUMN */
    char name[EXCERPT_BYTES];
};

struct dialect {
    struct input_options options; /* the user's, less the columns that a converter has chosen */
    bool is_labview;              /* whose headers may come again among the data */
    uint64_t first_line;
    bool follows_half_line;
    char delimiter;
    enum decimal_mark decimal; /* as given or declared; otherwise the numbers must show it */
    char labels[sizeof(struct labelled_line){0}.names]; /* that each row gives its values, if any */
    bool has_header, rows_start_with_text;
    bool may_start_with_header; /* the first row is 0, 1, 2, 3 ... */

    bool all_cells;                      /* every cell is a value, and no column is chosen */
    size_t first_column;                 /* the cells before it are notes */
    size_t width;                        /* of the header or the first row */
    size_t numeric_width;                /* up to the last number of the first row */
    struct column value, time, fraction; /* the last is added to the time, in seconds */
    struct column index;                 /* numbers or times the rows, where they go by position */
    bool index_is_time;

    enum timing { UNTIMED, TIMED_BY_RATE, TIMED_BY_STEP, TIMED_BY_COLUMN, TIMED_BY_ARRIVAL } timing;
    /* A time is start_s + unit_s times the column's number, or with a step the row's. */
    double start_s, unit_s;
};

/* Otherwise leaving a row out would shift all that follow. */
static inline bool rows_carry_times(const struct dialect *dialect)
{
    return dialect->timing == TIMED_BY_COLUMN || dialect->timing == TIMED_BY_ARRIVAL;
}

/* Tells it as notes, with what the rest of the text has shown. */
void dialect_describe(const struct dialect *dialect, enum decimal_mark decimal,
                      bool has_clock_times, const struct lines *lines);
