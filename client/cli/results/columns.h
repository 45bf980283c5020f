/* The columns of a result as CSV. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

enum column_kind { TEXT, NUMBER, FLAG, NUMBERS };

struct column {
    const char *name;
    enum column_kind kind;
    bool of_result; /* it repeats what the result says of itself */
};

enum { MOST_RESULT_COLUMNS = 128 };
extern const struct column result_columns[];
extern const size_t result_column_count;

/* A spreadsheet would run text that starts like a formula, so that gets an apostrophe. */
static inline bool needs_apostrophe(const char *text)
{
    text += strspn(text, " ");
    return *text && strchr("=+-@'", *text);
}
