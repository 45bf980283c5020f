/* What the sheets of an .xlsx workbook share: their names, the strings, and the cell formats. */
#pragma once

#include "client/cli/workbook/xml_part.h"

enum { BOOK_NAME_BYTES = 128, MOST_SHEETS = 1000, LONGEST_CELL_TEXT = 32768 };

/* FORMAT_PADDED + N shows a whole number with N digits, as 0110 is shown for 110. */
enum cell_format { FORMAT_NUMBER, FORMAT_DATE, FORMAT_TIME, FORMAT_PADDED };

/* Starts zeroed. */
struct book {
    zip_t *archive;
    struct sheet_entry {
        char name[BOOK_NAME_BYTES], relation[BOOK_NAME_BYTES], path[2 * BOOK_NAME_BYTES];
        bool is_hidden;
    } * sheets;
    size_t sheet_count, sheet_capacity;
    char *strings; /* one after another, each with its NUL */
    uint32_t *string_starts;
    size_t string_bytes, string_capacity, string_count, start_capacity;
    uint8_t *formats; /* an enum cell_format for each style */
    size_t style_count, style_capacity;
    bool awaits_computing; /* its writer asks for all formulas to be computed on opening */
};

/* The descriptor stays the caller's. Release the book whether this succeeds or not. */
bool book_open(struct book *book, int descriptor, struct fault *fault);
void book_release(struct book *book);
