#include "reader/dialect.h"

#include <inttypes.h>
#include <stdio.h>

enum { COLUMN_TEXT_BYTES = EXCERPT_BYTES + 40 };

/* A sheet's table need not start in column A, so there a name says more. */
static const char *name_column(const struct column *column, const struct lines *lines,
                               char text[COLUMN_TEXT_BYTES])
{
    if (!*column->name)
        snprintf(text, COLUMN_TEXT_BYTES, "column %zu%s", column->at + 1,
                 lines->origin == FROM_SHEET ? " of the table" : "");
    else if (lines->origin == FROM_SHEET)
        snprintf(text, COLUMN_TEXT_BYTES, "the column \"%s\"", column->name);
    else
        snprintf(text, COLUMN_TEXT_BYTES, "column %zu, \"%s\"", column->at + 1, column->name);
    return text;
}

static const char *name_unit(double unit_s, char text[COLUMN_TEXT_BYTES])
{
    static const char *const units[] = {"seconds", "milliseconds", "microseconds", "nanoseconds",
                                        "minutes", "hours",        "days",         NULL};
    for (const char *const *unit = units; *unit; unit++)
        if (seconds_in_unit(*unit) == unit_s)
            return *unit;
    snprintf(text, COLUMN_TEXT_BYTES, "steps of %.9g s", unit_s);
    return text;
}

static void describe_times(const struct dialect *dialect, bool has_clock_times,
                           const struct lines *lines)
{
    char column[COLUMN_TEXT_BYTES], unit[COLUMN_TEXT_BYTES];
    if (dialect->timing == UNTIMED)
        lines_note(lines, "the values have no times");
    else if (dialect->timing == TIMED_BY_RATE)
        lines_note(lines, "the times follow from --sample-rate");
    else if (dialect->timing == TIMED_BY_ARRIVAL)
        lines_note(lines, "the times are those at which the lines arrived");
    else if (dialect->timing == TIMED_BY_STEP)
        lines_note(lines, "the times go in the header's steps of %.9g s", dialect->unit_s);
    else
        lines_note(lines, "the times are %s%s %s%s",
                   lines->origin == FROM_VECTOR ? "read"
                                                : name_column(&dialect->time, lines, column),
                   lines->origin == FROM_VECTOR ? "" : ",",
                   has_clock_times ? "as clock times, counted from the first" : "in ",
                   has_clock_times ? "" : name_unit(dialect->unit_s, unit));
    if (dialect->fraction.at != NO_COLUMN)
        lines_note(lines, "the fractions of their seconds are %s",
                   name_column(&dialect->fraction, lines, column));
    if (dialect->start_s != 0)
        lines_note(lines, "the times count from the header's start of %.9g s", dialect->start_s);
}

void dialect_describe(const struct dialect *dialect, enum decimal_mark decimal,
                      bool has_clock_times, const struct lines *lines)
{
    const char delimiter = dialect->delimiter;
    char column[COLUMN_TEXT_BYTES];
    if (lines->origin != FROM_VECTOR) {
        lines_note(lines, "the data starts on line %" PRIu64 "%s", dialect->first_line,
                   dialect->is_labview ? ", under LabVIEW's header" : "");
        if (lines->origin != FROM_SHEET && dialect->width > 1)
            lines_note(lines, "the cells are parted by %s",
                       *dialect->labels    ? "their labels"
                       : delimiter == ','  ? "commas"
                       : delimiter == ';'  ? "semicolons"
                       : delimiter == '\t' ? "tabs"
                       : delimiter == '|'  ? "bars"
                                           : "spaces");
        lines_note(lines, "%s",
                   decimal == DECIMAL_DETECT  ? "no number has a decimal mark"
                   : decimal == DECIMAL_COMMA ? "the decimal mark is a comma"
                                              : "the decimal mark is a point");
        lines_note(lines, "the values are %s",
                   dialect->all_cells ? "all the numbers"
                                      : name_column(&dialect->value, lines, column));
    }
    describe_times(dialect, has_clock_times, lines);
}
