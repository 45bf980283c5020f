/* Chooses the columns of times and values, from the options, the header and the first row. */
#pragma once

#include "reader/rows.h"

struct layout {
    bool all_cells;      /* every cell is a value, and the columns below are NO_COLUMN */
    size_t value_column; /* from 0 */
    size_t time_column;  /* NO_COLUMN for counts and bare values */
    size_t index_column; /* that numbers or times the rows of those; or NO_COLUMN */
    bool index_is_time;
    bool timed_by_arrival;
    double time_unit_s;   /* of times that are plain numbers */
    size_t width;         /* of the header or the first row */
    size_t numeric_width; /* up to the last number of the first row */
};

/* Among several columns of numbers, one called `value_name` or its plural holds the values. */
bool layout_choose(struct layout *layout, const struct row_reader *rows, const char *value_name,
                   struct fault *fault);

/* Refuses a row whose cells have slipped out of their columns. */
bool layout_check_row(const struct layout *layout, const struct row_reader *rows,
                      struct fault *fault);
