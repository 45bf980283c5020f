#include "reader/columns.h"

#include "common/numbers.h"
#include "reader/cell_value.h"
#include "reader/characters.h"

#include <stdio.h>
#include <string.h>

enum { COLUMN_LIST_BYTES = 200 };

static const char *list_columns(const struct layout *layout, const struct row_reader *rows,
                                char list[COLUMN_LIST_BYTES])
{
    /* A sheet's table need not start in column A, and its text does not say where it does. */
    const bool is_sheet = source_kind(rows->lines.source) == MAKER_SHEET;
    int length = is_sheet ? snprintf(list, COLUMN_LIST_BYTES, "numbered from column A as 1")
                          : snprintf(list, COLUMN_LIST_BYTES, "1 to %zu", layout->width);
    for (size_t at = 0, listed = 0; at < rows->header.width && length < COLUMN_LIST_BYTES; at++)
        if (!is_sheet || *header_name(&rows->header, at))
            length += snprintf(list + length, COLUMN_LIST_BYTES - (size_t)length, "%s\"%.40s\"",
                               listed++ ? ", " : ": ", header_name(&rows->header, at));
    return list;
}

static bool find_column(const struct layout *layout, const struct row_reader *rows,
                        const char *flag, const char *wanted, size_t *column, struct fault *fault)
{
    char list[COLUMN_LIST_BYTES];
    uint64_t number;
    size_t matches;
    if (!wanted)
        return true;
    if (parse_whole(wanted, &number)) {
        *column = number - 1;
        matches = *column < layout->width;
    } else {
        *column = header_find(&rows->header, wanted, &matches);
    }
    return matches == 1 ||
           fail_at_row(rows, fault, "%s \"%.40s\" matches %s; the columns are %s", flag, wanted,
                       matches ? "more than one" : "no column", list_columns(layout, rows, list));
}

static enum column_role role_of(const struct row_reader *rows, size_t column)
{
    return cell_kind(cells_at(&rows->cells, column)) == CELL_CLOCK
               ? COLUMN_TIME
               : header_role(&rows->header, column);
}

/* Counts the columns of a role that are not yet taken and can hold numbers; gives the first. */
static size_t find_role(const struct layout *layout, const struct row_reader *rows,
                        enum column_role role, size_t *first)
{
    size_t count = 0;
    for (size_t at = layout->width; at-- > 0;) {
        enum cell_kind kind = cell_kind(cells_at(&rows->cells, at));
        /* A column named as the values stays one even if its first cell is damaged. */
        bool usable = role == COLUMN_VALUE || (kind != CELL_TEXT && kind != CELL_DATE);
        bool unused = rows->header.width > 0 && !*header_name(&rows->header, at) &&
                      (!*cells_at(&rows->cells, at) ||
                       (at > rows->header.width && !*cells_at(&rows->cells, rows->header.width)));
        if (usable && !unused && at != layout->time_column && at != layout->value_column &&
            role_of(rows, at) == role) {
            *first = at;
            count++;
        }
    }
    return count;
}

static bool fail_without_times(const struct row_reader *rows, struct fault *fault)
{
    for (size_t at = 0; at < rows->cells.filled; at++)
        if (cell_kind(rows->cells.text[at]) == CELL_TEXT)
            return fail_at_row(rows, fault,
                               "\"%.40s\" is neither a number nor a time; mend it, or give "
                               "--sample-rate HZ if the values have no times",
                               rows->cells.text[at]);
    return fail_at_row(rows, fault, "the values have no times; give --sample-rate HZ%s",
                       rows->cells.filled > 1 ? " or --time-column" : "");
}

static bool choose_time(struct layout *layout, const struct row_reader *rows, struct fault *fault)
{
    const struct table_options *options = &rows->options;
    char list[COLUMN_LIST_BYTES];
    size_t column = NO_COLUMN, other;
    size_t count = find_role(layout, rows, COLUMN_TIME, &column);
    if (options->sample_rate_hz > 0)
        return count == 0 || options->column ||
               fail_at_row(rows, fault,
                           "a column holds times; leave out --sample-rate, or give --column to "
                           "ignore them");
    if (count > 1 ||
        (layout->width > 3 && header_has_other_times(&rows->header, count > 0 ? column : 0)))
        return fail_at_row(rows, fault,
                           "several columns could hold the times; give --time-column (%s)",
                           list_columns(layout, rows, list));
    if (count == 0) {
        size_t unnamed = find_role(layout, rows, COLUMN_OTHER, &column);
        size_t values = options->column ? 1 : find_role(layout, rows, COLUMN_VALUE, &other);
        if (column != 0 || unnamed + values < 2)
            return (layout->timed_by_arrival = source_is_port(rows->lines.source)) ||
                   fail_without_times(rows, fault);
    }
    layout->time_column = column;
    return true;
}

static bool find_value_by_name(struct layout *layout, const struct row_reader *rows,
                               const char *name)
{
    /* Between spaces, "Counts from Monday" may be a title that happens to have the row's width. */
    size_t axis;
    if (rows->delimiter == ' ' && layout->time_column == NO_COLUMN &&
        find_role(layout, rows, COLUMN_TIME, &axis) +
                find_role(layout, rows, COLUMN_INDEX, &axis) ==
            0)
        return false;
    char plural[EXCERPT_BYTES];
    snprintf(plural, sizeof plural, "%ss", name);
    size_t matches, plural_matches;
    size_t column = smaller(header_find(&rows->header, name, &matches),
                            header_find(&rows->header, plural, &plural_matches));
    if (matches + plural_matches == 1)
        layout->value_column = column;
    return layout->value_column != NO_COLUMN;
}

static bool choose_value(struct layout *layout, const struct row_reader *rows, struct fault *fault)
{
    char list[COLUMN_LIST_BYTES];
    size_t column = NO_COLUMN;
    size_t count = find_role(layout, rows, COLUMN_VALUE, &column);
    count += find_role(layout, rows, COLUMN_OTHER, &column);
    /* In "time,sample" the second name cannot mean a row number. */
    if (count == 0 && find_role(layout, rows, COLUMN_INDEX, &column) == 1 && column > 0)
        count = 1;
    layout->value_column = column;
    bool may_be_row = rows->options.mode == TABLE_SAMPLES && rows->header.width == 0;
    return count == 1 ||
           fail_at_row(rows, fault, "%s could hold the values; give --column (%s)%s",
                       count ? "several columns" : "no column", list_columns(layout, rows, list),
                       may_be_row ? ", or --sample-rate and --row for a run in one row"
                                  : ", or --column all");
}

/* A spreadsheet may save a time of this century as days since 1900, with a long fraction. */
static bool assume_seconds(struct layout *layout, const struct row_reader *rows,
                           struct fault *fault)
{
    const char *text = cells_at(&rows->cells, layout->time_column);
    double days;
    layout->time_unit_s = 1;
    if (layout->time_column != NO_COLUMN && cell_kind(text) == CELL_NUMBER &&
        header_has_stray_unit(&rows->header))
        return fail_at_row(rows, fault,
                           "a line above names a unit of time, but does not line up with the "
                           "columns; give --time-unit");
    return strlen(text) < sizeof "45352.999976" || !parse_number(text, evident_mark(text), &days) ||
           days < 36526 || days > 73050 ||
           fail_at_row(
               rows, fault,
               "\"%.40s\" could be a spreadsheet's date; give --time-unit days or --time-unit s",
               text);
}

bool layout_choose(struct layout *layout, const struct row_reader *rows, const char *value_name,
                   struct fault *fault)
{
    const struct table_options *options = &rows->options;
    const struct cells *cells = &rows->cells;
    *layout = (struct layout){
        .value_column = NO_COLUMN, .time_column = NO_COLUMN, .index_column = NO_COLUMN};
    layout->width = larger(larger(cells->filled, rows->header.width), 1);
    bool has_clock = false;
    for (size_t at = 0; at < cells->filled; at++) {
        enum cell_kind kind = cell_kind(cells->text[at]);
        has_clock |= kind == CELL_CLOCK;
        if (kind == CELL_NUMBER)
            layout->numeric_width = at + 1;
    }
    bool needs_times = options->mode == TABLE_SAMPLES && options->sample_rate_hz == 0;
    if (options->column && strcmp(options->column, "all") == 0) {
        layout->all_cells = true;
        return !needs_times || fail_without_times(rows, fault);
    }
    if (rows->header.width == 0 && rows->header.misfit_width > 0 && !options->column)
        return fail_at_row(rows, fault,
                           "%zu cells, but the header has %zu; give --column or --delimiter",
                           cells->filled, rows->header.misfit_width);
    layout->all_cells = !options->column && !options->time_column && !needs_times && !has_clock &&
                        rows->header.width < 2;
    const char *above = rows->header.lines[0].text;
    if (layout->all_cells)
        return !above || !is_among(above, "slot index time ") ||
               fail_at_row(
                   rows, fault,
                   "the only column is called \"%s\"; give --column all if it holds the values",
                   above);
    if (cells->count > 1 && rows->header.width == 0 && cells->filled == 1)
        layout->width = 2; /* the first value is a gap */
    if (!find_column(layout, rows, "--column", options->column, &layout->value_column, fault) ||
        !find_column(layout, rows, "--time-column", options->time_column, &layout->time_column,
                     fault))
        return false;
    if (options->mode == TABLE_SAMPLES && !options->time_column &&
        !choose_time(layout, rows, fault))
        return false;
    if (!options->column && !find_value_by_name(layout, rows, value_name) &&
        !choose_value(layout, rows, fault))
        return false;
    if (layout->value_column == layout->time_column)
        return fail_at_row(rows, fault, "--column and --time-column name the same column");
    if (options->mode == TABLE_COUNTS)
        layout->time_column = NO_COLUMN;
    if (layout->time_column == NO_COLUMN &&
        find_role(layout, rows, COLUMN_INDEX, &layout->index_column) == 0)
        layout->index_is_time = find_role(layout, rows, COLUMN_TIME, &layout->index_column) > 0;
    double named_unit_s = header_time_unit_s(&rows->header, layout->time_column);
    layout->time_unit_s = options->time_unit_s > 0 ? options->time_unit_s : named_unit_s;
    return layout->time_unit_s > 0 || assume_seconds(layout, rows, fault);
}

bool layout_check_row(const struct layout *layout, const struct row_reader *rows,
                      struct fault *fault)
{
    const struct cells *cells = &rows->cells;
    if (rows->line.unfinished)
        return fail_at_row(rows, fault,
                           "a row of a table is longer than %d bytes; for one long row of values "
                           "give --column all",
                           LINE_PIECE_BYTES);
    if (rows->has_labels && rows->header.width == 0 && cell_kind(cells_at(cells, 0)) == CELL_NUMBER)
        return fail_at_row(rows, fault,
                           "this row starts with a number and the first with text; if that one "
                           "is a title, put # before it");
    bool slipped = cells->count < layout->numeric_width &&
                   (rows->delimiter == ' ' || cells->count <= layout->value_column);
    for (size_t at = layout->width; at < cells->filled; at++)
        slipped |= cell_kind(cells->text[at]) == CELL_NUMBER;
    return !slipped || source_kind(rows->lines.source) == MAKER_SHEET ||
           fail_at_row(rows, fault,
                       "%zu cell%s, but the table has %zu; mend the row, or check "
                       "--delimiter and --decimal",
                       cells->count, cells->count == 1 ? "" : "s", layout->width);
}
