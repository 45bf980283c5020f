/* Finds the sheet that holds the data, and where on it they stand. */
#pragma once

#include "client/cli/workbook/book.h"

/* From a sheet's first rows. The columns are those in use in the rows that hold a number. */
struct sheet_survey {
    const struct sheet_entry *sheet;
    size_t numbers, first_column, end_column;
};

/* `wanted` is a name, a number from 1, or NULL for the only sheet that fits. */
bool choose_sheet(const struct book *book, const char *wanted, struct sheet_survey *survey,
                  struct fault *fault);

/* A number or a time, and not a heading or a note. */
bool is_data_cell(const char *text);
