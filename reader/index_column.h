/* Watches the column that numbers the rows, where the values go by position. */
#pragma once

#include "reader/columns.h"

/* Starts zeroed. */
struct row_index {
    uint64_t rows;
    double latest, step;
    bool has_blanks;
};

/* Says how many rows are missing just before the latest. Warns of other oddities. */
uint64_t row_index_advance(struct row_index *index, const struct layout *layout,
                           const struct row_reader *rows);
