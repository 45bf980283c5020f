/* Watches a file in which every cell is taken for a value, for signs that it is a table. */
#pragma once

#include "reader/rows.h"

/* Starts zeroed. */
struct row_shape {
    uint64_t rows, first_line;
    size_t width;       /* of the first row, without empty cells at its end */
    size_t terminators; /* those empty cells */
    bool rising;        /* the first column has risen in every row, as an index or a time does */
    bool evenly;
    double latest, step;
};

/* Says how many cells of the latest row are values. An empty cell at the end is a gap where the
 * first row has a value, and else only follows a closing delimiter. */
bool row_shape_count(struct row_shape *shape, const struct row_reader *rows, size_t *count,
                     struct fault *fault);

/* Takes the first value of each row. */
bool row_shape_watch(struct row_shape *shape, const struct row_reader *rows, double first_value,
                     struct fault *fault);

/* True while the rows so far may as well be "index,count", so that their values must wait. */
bool row_shape_in_doubt(const struct row_shape *shape);

bool row_shape_finish(struct row_shape *shape, const struct row_reader *rows, struct fault *fault);
