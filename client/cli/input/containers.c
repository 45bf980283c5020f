#include "client/cli/input/containers.h"

#include "client/cli/input/converter.h"
#include "common/numbers.h"
#include "reader/one_row.h"

static bool is_number(const char *text)
{
    return text && parse_whole(text, &(uint64_t){0});
}

static const char *or_empty(const char *text)
{
    return text ? text : "";
}

static bool check_choice(struct source *file, struct content_choice choice, uint64_t *row,
                         struct fault *fault)
{
    const bool is_workbook = source_starts_with(file, "PK\x03\x04");
    if (source_starts_with(file, "\xD0\xCF\x11\xE0"))
        return fail(
            fault, FAULT_INVALID,
            "%s is an old .xls workbook, or one with a password; save it as plain .xlsx or CSV",
            source_name(file));
    if (choice.sheet && !is_workbook)
        return fail(fault, FAULT_INVALID, "--sheet is for workbooks, and %s is none",
                    source_name(file));
    return !choice.row || (parse_whole(choice.row, row) && *row > 0) ||
           fail(fault, FAULT_INVALID, "--row is \"%.40s\"; give a number from 1", choice.row);
}

struct source *open_content(struct source *file, struct content_choice choice, struct fault *fault)
{
    const bool counts_columns = is_number(choice.column) || is_number(choice.time_column);
    uint64_t row = 0;
    if (!file || !check_choice(file, choice, &row, fault)) {
        source_close(file);
        return NULL;
    }
    if (source_starts_with(file, "MATLAB 5.0 MAT") || source_starts_with(file, "MATLAB 7.3 MAT") ||
        source_starts_with(file, "MATLAB 7.0 MAT"))
        return converted_source(
            file,
            (const char *[]){"rlim-mat", choice.purpose, or_empty(choice.column),
                             or_empty(choice.time_column), or_empty(choice.row), NULL},
            MAKER_VECTOR, fault);
    if (row > 0 && (choice.column || choice.time_column)) {
        fault_set(fault, FAULT_INVALID,
                  "--row takes every cell of the row, so it does not go with a column");
        source_close(file);
        return NULL;
    }
    if (source_starts_with(file, "PK\x03\x04"))
        file = converted_source(file,
                                (const char *[]){"rlim-xlsx", or_empty(choice.sheet),
                                                 counts_columns ? "keep" : "trim", NULL},
                                MAKER_SHEET, fault);
    return file && row > 0 ? one_row_source(file, row, fault) : file;
}
