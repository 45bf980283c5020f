#include "reader/columns.h"

#include "common/memory.h"
#include "common/numbers.h"
#include "reader/cell_value.h"

#include <stdio.h>
#include <string.h>

enum { COLUMN_LIST_BYTES = 200 };

#define fail_on_row(own, fault, ...)                                                               \
    fail_on_line((own)->lines, (own)->row.line.number, fault, __VA_ARGS__)

static const char *list_columns(const struct beginning *own, char list[COLUMN_LIST_BYTES])
{
    /* A sheet's table need not start in column A, and its text does not say where it does. */
    const bool is_sheet = own->lines->origin == FROM_SHEET;
    int length = is_sheet ? snprintf(list, COLUMN_LIST_BYTES, "numbered from column A as 1")
                          : snprintf(list, COLUMN_LIST_BYTES, "1 to %zu", own->dialect.width);
    for (size_t at = 0, listed = 0; at < own->header.width && length < COLUMN_LIST_BYTES; at++)
        if (!is_sheet || *header_name(&own->header, at))
            length += snprintf(list + length, COLUMN_LIST_BYTES - (size_t)length, "%s\"%.40s\"",
                               listed++ ? ", " : ": ", header_name(&own->header, at));
    return list;
}

static bool find_column(const struct beginning *own, const char *flag, const char *wanted,
                        size_t *column, struct fault *fault)
{
    char list[COLUMN_LIST_BYTES];
    uint64_t number;
    size_t matches;
    if (!wanted)
        return true;
    if (parse_whole(wanted, &number)) {
        const size_t namesake = header_find(&own->header, wanted, &matches);
        *column = number - 1;
        if (matches == 1 && namesake != *column)
            lines_warn(own->lines, 0,
                       "%s %.20s counts from the left; for the column named \"%.20s\" give %s %zu",
                       flag, wanted, wanted, flag, namesake + 1);
        matches = *column < own->dialect.width;
    } else {
        *column = header_find(&own->header, wanted, &matches);
    }
    return matches == 1 ||
           fail_on_row(own, fault, "%s \"%.40s\" matches %s; the columns are %s", flag, wanted,
                       matches ? "more than one" : "no column", list_columns(own, list));
}

static enum column_role role_of(const struct beginning *own, size_t column)
{
    return cell_kind(cells_at(&own->row.cells, column)) == CELL_CLOCK
               ? COLUMN_TIME
               : header_role(&own->header, column);
}

/* Counts the columns of a role that are not yet taken and can hold numbers; gives the first. */
static size_t find_role(const struct beginning *own, enum column_role role, size_t *first)
{
    size_t count = 0;
    for (size_t at = own->dialect.width; at-- > own->dialect.first_column;) {
        enum cell_kind kind = cell_kind(cells_at(&own->row.cells, at));
        /* A column named as the values stays one even if its first cell is damaged. */
        bool usable = role == COLUMN_VALUE || (kind != CELL_TEXT && kind != CELL_DATE);
        bool unused = own->header.width > 0 && !*header_name(&own->header, at) &&
                      (!*cells_at(&own->row.cells, at) ||
                       (at > own->header.width && !*cells_at(&own->row.cells, own->header.width)));
        unused |= own->dialect.is_labview && strcmp(header_name(&own->header, at), "Comment") == 0;
        if (usable && !unused && at != own->dialect.time.at && at != own->dialect.value.at &&
            role_of(own, at) == role) {
            *first = at;
            count++;
        }
    }
    return count;
}

static bool fail_without_times(const struct beginning *own, struct fault *fault)
{
    for (size_t at = 0; at < own->row.cells.filled; at++)
        if (cell_kind(own->row.cells.text[at]) == CELL_TEXT)
            return fail_on_row(own, fault,
                               "\"%.40s\" is neither a number nor a time; mend it, or give "
                               "--sample-rate HZ if the values have no times",
                               own->row.cells.text[at]);
    return fail_on_row(own, fault, "the values have no times; give --sample-rate HZ%s",
                       own->row.cells.filled > 1 ? " or --time-column" : "");
}

/* The one named as times, or else the first if another can hold the values. `count` is how many are
 * named so. */
static size_t find_times(const struct beginning *own, size_t *count)
{
    size_t column = NO_COLUMN, other;
    if ((*count = find_role(own, COLUMN_TIME, &column)) > 0)
        return column;
    const size_t unnamed = find_role(own, COLUMN_OTHER, &column);
    const size_t values = own->dialect.options.column ? 1 : find_role(own, COLUMN_VALUE, &other);
    /* A bare row of numbers is more likely a whole run. */
    const bool is_run = may_lack_times(&own->dialect.options) && !own->dialect.has_header &&
                        !own->dialect.options.column && unnamed > 2;
    return column == own->dialect.first_column && unnamed + values >= 2 && !is_run ? column
                                                                                   : NO_COLUMN;
}

/* An oscilloscope may give the start and the step beside the names. Under these words its first
 * column numbers the samples, and under t0 and tInc it has only values. */
static void find_declared_step(struct beginning *own)
{
    static const char *const words[][2] = {{"Start", "Increment"}, {"t0", "tInc"}};
    for (size_t at = 0; at < COUNT_OF(words); at++) {
        size_t start, step;
        double start_s, step_s;
        if (!header_setting(&own->header, words[at][0], &start, &start_s) ||
            !header_setting(&own->header, words[at][1], &step, &step_s) || step_s <= 0 ||
            smaller(start, step) < larger(own->row.cells.filled, 1))
            continue;
        *own->declared_starts_s = start_s;
        *own->declared_steps_s = step_s;
        own->dialect.width = smaller(start, step);
        own->has_only_values = at == 1 && header_role(&own->header, 0) != COLUMN_TIME;
        own->lacks_times = !*cells_at(&own->row.cells, 0);
    }
}

static bool choose_time(struct beginning *own, struct fault *fault)
{
    struct dialect *dialect = &own->dialect;
    const struct input_options *options = &dialect->options;
    char list[COLUMN_LIST_BYTES];
    size_t count;
    const size_t column = wants_all_cells(options) || own->has_only_values
                              ? (count = 0, NO_COLUMN)
                              : find_times(own, &count);
    if (options->sample_rate_hz > 0) {
        dialect->timing = TIMED_BY_RATE;
        return count == 0 || options->column || own->lacks_times ||
               fail_on_row(own, fault,
                           "a column holds times; leave out --sample-rate, or give --column to "
                           "ignore them");
    }
    if (count > 1 ||
        (dialect->width > 3 && header_has_other_times(&own->header, count > 0 ? column : 0)))
        return fail_on_row(own, fault,
                           "several columns could hold the times; give --time-column (%s)",
                           list_columns(own, list));
    dialect->time.at = column;
    dialect->timing = column != NO_COLUMN && !own->lacks_times             ? TIMED_BY_COLUMN
                      : *own->declared_steps_s > 0                         ? TIMED_BY_STEP
                      : own->lines->arrival_s && !wants_all_cells(options) ? TIMED_BY_ARRIVAL
                                                                           : UNTIMED;
    return dialect->timing != UNTIMED || may_lack_times(options) || fail_without_times(own, fault);
}

static bool find_value_by_name(struct beginning *own, const char *name)
{
    /* Between spaces, "Counts from Monday" may be a title that happens to have the row's width. */
    size_t axis;
    if (own->dialect.delimiter == ' ' && own->dialect.time.at == NO_COLUMN &&
        find_role(own, COLUMN_TIME, &axis) + find_role(own, COLUMN_INDEX, &axis) == 0)
        return false;
    char plural[EXCERPT_BYTES];
    snprintf(plural, sizeof plural, "%ss", name);
    size_t matches, plural_matches;
    size_t column = smaller(header_find(&own->header, name, &matches),
                            header_find(&own->header, plural, &plural_matches));
    if (matches + plural_matches == 1)
        own->dialect.value.at = column;
    return own->dialect.value.at != NO_COLUMN;
}

/* A source meter's Value is what it puts out, and its Reading what it measures. */
static void prefer_reading(struct beginning *own)
{
    size_t matches;
    const size_t reading = header_find(&own->header, "reading", &matches);
    if (matches != 1 || !is_sampled(&own->dialect.options))
        return;
    if (is_among(header_name(&own->header, reading + 1), "unit "))
        own->dialect.value.at = reading;
    else
        lines_warn(
            own->lines, 0,
            "the values are taken from \"%.40s\"; for the other column give --column reading",
            header_name(&own->header, own->dialect.value.at));
}

static bool choose_value(struct beginning *own, struct fault *fault)
{
    char list[COLUMN_LIST_BYTES];
    size_t column = NO_COLUMN;
    size_t count = find_role(own, COLUMN_VALUE, &column);
    count += find_role(own, COLUMN_OTHER, &column);
    /* In "time,sample" the second name cannot mean a row number. */
    if (count == 0 && find_role(own, COLUMN_INDEX, &column) == 1 && column > 0)
        count = 1;
    own->dialect.value.at = column;
    bool may_be_row = own->dialect.options.kind == INPUT_SAMPLES && own->header.width == 0;
    return count == 1 ||
           fail_on_row(own, fault, "%s could hold the values; give --column (%s)%s",
                       count ? "several columns" : "no column", list_columns(own, list),
                       may_be_row ? ", or --sample-rate and --row for a run in one row"
                                  : ", or --column all");
}

/* A spreadsheet may save a time of this century as days since 1900, with a long fraction. */
static bool assume_seconds(struct beginning *own, struct fault *fault)
{
    const char *text = cells_at(&own->row.cells, own->dialect.time.at);
    double days;
    own->dialect.unit_s = 1;
    if (cell_kind(text) == CELL_NUMBER && header_has_stray_unit(&own->header))
        return fail_on_row(own, fault,
                           "a line above names a unit of time, but does not line up with the "
                           "columns; give --time-unit");
    return strlen(text) < sizeof "45352.999976" || !parse_number(text, evident_mark(text), &days) ||
           days < 36526 || days > 73050 ||
           fail_on_row(
               own, fault,
               "\"%.40s\" could be a spreadsheet's date; give --time-unit days or --time-unit s",
               text);
}

/* Returns whether the row has a clock time. */
static bool measure_row(struct beginning *own)
{
    struct dialect *dialect = &own->dialect;
    const struct cells *cells = &own->row.cells;
    bool has_clock = false;
    dialect->width = larger(larger(cells->filled, own->header.width), 1);
    if (cells->count > 1 && own->header.width == 0 && cells->filled == 1)
        dialect->width = 2; /* the first value may be a gap */
    for (size_t at = 0; at < cells->filled; at++) {
        const enum cell_kind kind = cell_kind(cells->text[at]);
        has_clock |= kind == CELL_CLOCK;
        if (kind == CELL_NUMBER)
            dialect->numeric_width = at + 1;
    }
    return has_clock;
}

static bool take_all_cells(struct beginning *own, struct fault *fault)
{
    const char *above = own->header.lines[0].text;
    own->dialect.all_cells = true;
    own->dialect.start_s = *own->declared_starts_s;
    own->dialect.unit_s = *own->declared_steps_s;
    return own->dialect.options.column || !above || !is_among(above, "slot index time ") ||
           fail_on_row(own, fault,
                       "the only column is called \"%s\"; give --column all if it holds the values",
                       above);
}

static bool choose_among_columns(struct beginning *own, struct fault *fault)
{
    struct dialect *dialect = &own->dialect;
    const struct input_options *options = &dialect->options;
    const char *usual_name = options->kind == INPUT_COUNTS ? "count"
                             : is_sampled(options)         ? "value"
                                                           : "bit";
    if (!options->column && find_value_by_name(own, usual_name))
        prefer_reading(own);
    else if (!options->column && !choose_value(own, fault))
        return false;
    if (dialect->value.at == dialect->time.at)
        return fail_on_row(own, fault, "--column and --time-column name the same column");
    const bool counts_steps = *own->declared_steps_s > 0 && !dialect->is_labview &&
                              header_role(&own->header, 0) != COLUMN_TIME &&
                              dialect->time.at == 0 && options->time_unit_s == 0;
    if (dialect->timing == TIMED_BY_STEP || (dialect->timing == TIMED_BY_COLUMN && counts_steps)) {
        const size_t channel = dialect->is_labview ? dialect->value.at : 0;
        if (channel >= MOST_TIMED_CHANNELS || !(own->declared_steps_s[channel] > 0))
            return fail_without_times(own, fault);
        dialect->start_s = own->declared_starts_s[channel];
        dialect->unit_s = own->declared_steps_s[channel];
        return true;
    }
    if (dialect->timing != TIMED_BY_COLUMN) {
        dialect->time.at = NO_COLUMN;
        if (find_role(own, COLUMN_INDEX, &dialect->index.at) == 0)
            dialect->index_is_time = find_role(own, COLUMN_TIME, &dialect->index.at) > 0;
        return true;
    }
    if (header_role(&own->header, dialect->time.at + 1) == COLUMN_FRACTION)
        dialect->fraction.at = dialect->time.at + 1;
    dialect->unit_s = options->time_unit_s > 0 ? options->time_unit_s
                                               : header_time_unit_s(&own->header, dialect->time.at);
    return dialect->unit_s > 0 || assume_seconds(own, fault);
}

bool choose_columns(struct beginning *own, struct fault *fault)
{
    struct dialect *dialect = &own->dialect;
    const struct input_options *options = &dialect->options;
    const struct header *header = &own->header;
    struct column *const columns[] = {&dialect->value, &dialect->time, &dialect->fraction,
                                      &dialect->index};
    const bool has_clock = measure_row(own), is_all = wants_all_cells(options);
    for (size_t at = 0; at < COUNT_OF(columns); at++)
        columns[at]->at = NO_COLUMN;
    find_declared_step(own);
    if (header->width == 0 && header->misfit_width > 0 && !options->column)
        return fail_on_row(own, fault,
                           "%zu cells, but the header has %zu; give --column or --delimiter",
                           own->row.cells.filled, header->misfit_width);
    if (!is_all &&
        !(find_column(own, "--column", options->column, &dialect->value.at, fault) &&
          find_column(own, "--time-column", options->time_column, &dialect->time.at, fault)))
        return false;
    if (is_sampled(options) && dialect->time.at != NO_COLUMN)
        dialect->timing = TIMED_BY_COLUMN;
    else if (is_sampled(options) && !choose_time(own, fault))
        return false;
    if (is_all || !(options->column || options->time_column || rows_carry_times(dialect) ||
                    has_clock || header->width > 1 || dialect->first_column > 0))
        return take_all_cells(own, fault);
    const bool chosen = choose_among_columns(own, fault);
    for (size_t at = 0; at < COUNT_OF(columns); at++)
        snprintf(columns[at]->name, EXCERPT_BYTES, "%s", header_name(header, columns[at]->at));
    return chosen;
}
