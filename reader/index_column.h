/* Watches the column that numbers the rows, where the values go by position. */
#pragma once

#include "reader/rows.h"

/* Starts zeroed. */
struct index_column {
    uint64_t rows;
    double latest, step;
    bool has_blanks;
};

/* Says how many rows are missing just before the latest. Warns of other oddities. */
uint64_t index_column_advance(struct index_column *index, const struct rows *rows);
