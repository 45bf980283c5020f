/* Chosen vectors as the text of a table, which is then read as any other. */
#pragma once

#include "reader/arrays/vectors.h"

enum { MOST_TABLE_COLUMNS = 4 };

/* Starts zeroed. Its vectors must outlive it. */
struct vector_table {
    char header[2 * VECTOR_NAME_BYTES];
    const struct vector *columns[MOST_TABLE_COLUMNS];
    const struct array *matrix; /* in place of the columns */
    size_t width, length;
    size_t cells_written;
};

/* Writes the next part and returns its length, or 0 at the end. */
size_t vector_table_write(struct vector_table *table, char text[LINES_PUT_BYTES]);
