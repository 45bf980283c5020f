/* The cells of one sheet that hold something, in order, as the text that a CSV file would have. */
#pragma once

#include "client/cli/workbook/book.h"

enum { MOST_COLUMNS = 16384, MOST_ROWS = 1 << 20 }; /* as in Excel */

struct sheet_cell {
    size_t row, column; /* from 1 and from 0 */
    const char *text;
};

/* The caller fills in the first part and zeroes the rest. `take` may set the part's fault. */
struct sheet_cells {
    const struct book *book;
    void (*take)(void *context, struct sheet_cell cell);
    void *context;

    struct xml_part part;
    size_t row, next_column;
    size_t uncomputed_row;     /* of the first formula that was saved without its value */
    size_t zero_formula_row;   /* of the first that was saved as 0 */
    bool has_computed_formula; /* one that was saved as anything else */
    char type[16];
    enum cell_format format;
    bool in_value, in_phonetics, has_formula;
    size_t length;
    char value[LONGEST_CELL_TEXT];
};

/* Go on with xml_part_step(), and end with xml_part_close(). */
bool sheet_cells_open(struct sheet_cells *cells, const struct sheet_entry *sheet,
                      struct fault *fault);
