/* Watches a file in which every cell is taken for a value, for signs that it is a table. */
#pragma once

#include "reader/rows.h"

/* Starts zeroed. */
struct bare_rows {
    uint64_t rows, first_line;
    size_t width;       /* of the first row, without empty cells at its end */
    size_t terminators; /* those empty cells */
    bool rising;        /* the first column has risen in every row, as an index or a time does */
    bool evenly;
    double latest, step;
};

/* Says how many cells of the latest row are values. An empty cell at the end is a gap where the
 * first row has a value, and else only follows a closing delimiter. */
bool bare_rows_count(struct bare_rows *shape, const struct rows *rows, size_t *count,
                     struct fault *fault);

/* Takes the first value of each row. */
bool bare_rows_watch(struct bare_rows *shape, const struct rows *rows, double first_value,
                     struct fault *fault);

/* True while the rows so far may as well be "index,count", so that their values must wait. */
bool bare_rows_must_wait(const struct bare_rows *shape);

bool bare_rows_finish(struct bare_rows *shape, const struct rows *rows, struct fault *fault);
