#include "client/cli/input/containers.h"

#include "client/cli/input/converter.h"
#include "common/numbers.h"

#include <inttypes.h>
#include <stdio.h>

static bool is_number(const char *text)
{
    return text && parse_whole(text, &(uint64_t){0});
}

static const char *or_empty(const char *text)
{
    return text ? text : "";
}

static bool check_container(struct source *file, const char *sheet, struct fault *fault)
{
    if (source_starts_with(file, "\xD0\xCF\x11\xE0"))
        return fail(
            fault, FAULT_INVALID,
            "%s is an old .xls workbook, or one with a password; save it as plain .xlsx or CSV",
            source_name(file));
    return !sheet || source_starts_with(file, "PK\x03\x04") ||
           fail(fault, FAULT_INVALID, "--sheet is for workbooks, and %s is none",
                source_name(file));
}

static struct source *open_matlab(struct source *file, const struct input_options *options,
                                  struct fault *fault)
{
    char kind[NUMBER_TEXT_BYTES], row[NUMBER_TEXT_BYTES];
    snprintf(kind, sizeof kind, "%d", (int)options->kind);
    snprintf(row, sizeof row, "%" PRIu64, options->row);
    return converted_source(file,
                            (const char *[]){"rlim-mat", kind, or_empty(options->column),
                                             or_empty(options->time_column), row,
                                             options->sample_rate_hz > 0 ? "given" : "", NULL},
                            FROM_VECTOR, fault);
}

struct source *open_content(struct source *file, const struct input_options *options,
                            const char *sheet, struct fault *fault)
{
    const bool counts_columns = is_number(options->column) || is_number(options->time_column);
    if (!file || !check_container(file, sheet, fault)) {
        source_close(file);
        return NULL;
    }
    if (source_starts_with(file, "MATLAB 5.0 MAT") || source_starts_with(file, "MATLAB 7.3 MAT") ||
        source_starts_with(file, "MATLAB 7.0 MAT"))
        return open_matlab(file, options, fault);
    if (!source_starts_with(file, "PK\x03\x04"))
        return file;
    return converted_source(
        file,
        (const char *[]){"rlim-xlsx", or_empty(sheet), counts_columns ? "keep" : "trim", NULL},
        FROM_SHEET, fault);
}
