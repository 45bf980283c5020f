#include "reader/arrays/vector_table.h"

#include "common/numbers.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* A fraction gets an exponent, since 1.234 could be taken for thousands. */
static char *write_number(double value, char *text)
{
    return text + snprintf(text, NUMBER_TEXT_BYTES,
                           !isfinite(value)        ? "NaN"
                           : value == round(value) ? "%.17g"
                                                   : "%.16e",
                           value);
}

size_t vector_table_write(struct vector_table *table, char text[LINES_PUT_BYTES])
{
    char *end = stpcpy(text, table->header);
    *table->header = '\0';
    for (; table->cells_written < table->width * table->length &&
           end + 2 * NUMBER_TEXT_BYTES < text + LINES_PUT_BYTES;
         table->cells_written++) {
        const size_t row = table->cells_written / table->width,
                     column = table->cells_written % table->width;
        end = write_number(table->matrix ? array_at(table->matrix, column * table->length + row)
                                         : vector_at(table->columns[column], row),
                           end);
        *end++ = column + 1 == table->width ? '\n' : table->matrix ? ' ' : ';';
    }
    return (size_t)(end - text);
}
