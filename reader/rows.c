#include "reader/rows.h"

#include "reader/cell_value.h"
#include "reader/characters.h"
#include "reader/line_kind.h"

#include <math.h>
#include <string.h>

/* Takes the dialect's labels off. Returns false for a line that has those of another series. */
static bool remove_labels(const struct dialect *dialect, struct row *row)
{
    struct labelled_line split;
    if (!*dialect->labels || !split_labels(row->tidy, &dialect->options, &split))
        return true;
    if (strcmp(split.names, dialect->labels) != 0)
        return !is_of_another_series(&split, &dialect->options);
    memcpy(row->tidy, split.values, strlen(split.values) + 1);
    return true;
}

/* Each segment of LabVIEW's may have its own header. */
static void pass_labview_header(struct rows *rows)
{
    if (rows->dialect->timing == TIMED_BY_STEP && !rows->has_segments)
        lines_warn(rows->lines, rows->row.line.number,
                   "a new segment starts here, and is taken to follow without a pause");
    rows->has_segments = true;
    rows->blanks_before = 0;
}

/* A logger may be stopped before it has written the value. */
static bool is_cut_short(const struct rows *rows)
{
    const struct dialect *dialect = rows->dialect;
    return rows->row.line.lacks_end && rows->count > 0 && !dialect->all_cells &&
           is_sampled(&dialect->options) && !rows_carry_times(dialect) &&
           rows->row.cells.count <= dialect->value.at;
}

static bool weigh_line(struct rows *rows, bool *is_row, struct fault *fault)
{
    const struct dialect *dialect = rows->dialect;
    struct row *row = &rows->row;
    if (row->kind == LINE_COMMENT)
        return true;
    if (row->kind != LINE_FILLED && !row->line.resumed && !row->line.unfinished) {
        rows->blanks_before += row->kind == LINE_EMPTY;
        return true;
    }
    if (dialect->is_labview && (is_letter(*row->tidy) || *row->tidy == '*') &&
        strncmp(row->tidy, "NaN", 3) != 0) {
        pass_labview_header(rows);
        return true;
    }
    const bool is_own = remove_labels(dialect, row);
    if (!row_split(row, dialect->delimiter, fault))
        return false;
    cells_blank(&row->cells, dialect->first_column);
    *is_row = row->line.resumed || row->line.number == dialect->first_line ||
              (is_own && !is_text_line(row, dialect->rows_start_with_text));
    if (*is_row && is_cut_short(rows)) {
        lines_warn(rows->lines, row->line.number, "skipped the last line, which is cut short");
        *is_row = false;
        return true;
    }
    return *is_row || text_run_add(&rows->text_before, row, rows->lines, true, fault);
}

enum read_result rows_next(struct rows *rows, struct fault *fault)
{
    if (rows->is_taken) {
        rows->count++;
        rows->blanks_before = rows->text_before.count = 0;
        rows->follows_reset = rows->is_taken = false;
    }
    while (!rows->is_taken) {
        const enum read_result result =
            row_peek(&rows->row, rows->lines, rows->dialect->delimiter, fault);
        if (result != READ_VALUE)
            return result;
        lines_take(rows->lines, &rows->row.line);
        rows->follows_reset |= rows->row.line.after_reset && rows->count > 0;
        if (!weigh_line(rows, &rows->is_taken, fault))
            return READ_FAILED;
    }
    return READ_VALUE;
}

bool rows_check_width(const struct rows *rows, struct fault *fault)
{
    const struct dialect *dialect = rows->dialect;
    const struct cells *cells = &rows->row.cells;
    if (rows->row.line.unfinished)
        return fail_at_row(rows, fault,
                           "a row of a table is longer than %d bytes; for one long row of values "
                           "give --column all",
                           LINE_PIECE_BYTES);
    if (dialect->rows_start_with_text && !dialect->has_header &&
        cell_kind(cells_at(cells, 0)) == CELL_NUMBER)
        return fail_at_row(rows, fault,
                           "this row starts with a number and the first with text; if that one "
                           "is a title, put # before it");
    bool slipped = cells->count < dialect->numeric_width &&
                   (dialect->delimiter == ' ' || cells->count <= dialect->value.at);
    for (size_t at = dialect->width; at < cells->filled; at++)
        slipped |= cell_kind(cells->text[at]) == CELL_NUMBER;
    return !slipped || rows->lines->origin == FROM_SHEET ||
           fail_at_row(rows, fault,
                       "%zu cell%s, but the table has %zu; mend the row, or check "
                       "--delimiter and --decimal",
                       cells->count, cells->count == 1 ? "" : "s", dialect->width);
}

void rows_learn_decimal(struct rows *rows)
{
    const struct dialect *dialect = rows->dialect;
    const struct cells *cells = &rows->row.cells;
    for (size_t at = 0; at < cells->filled && rows->decimal == DECIMAL_DETECT; at++)
        if (dialect->all_cells || at == dialect->value.at || at == dialect->time.at ||
            at == dialect->fraction.at)
            rows->decimal = evident_mark(cells->text[at]);
}

/* Without other evidence a point is a decimal point, except among counts, which tend to be whole,
 * and between semicolons, which suggest a locale that groups digits with it. */
static bool may_assume_point(const struct dialect *dialect, const char *text)
{
    return !strchr(text, ',') && (dialect->delimiter == ',' ||
                                  (dialect->delimiter != ';' && is_sampled(&dialect->options)));
}

bool rows_read_number(struct rows *rows, const char *text, double *value, struct fault *fault)
{
    *value = NAN;
    if (is_gap(text))
        return true;
    if (!parse_number(text, rows->decimal, value)) {
        if (cell_kind(text) == CELL_NUMBER)
            return fail_at_row(rows, fault,
                               "\"%.40s\" does not have the decimal %s of the other numbers; "
                               "check --decimal and --delimiter",
                               text, rows->decimal == DECIMAL_COMMA ? "comma" : "point");
        return fail_at_row(rows, fault, "\"%.40s\" is not a number%s", text,
                           rows->count == 0 && rows->row.cells.filled > 1
                               ? "; --column and --delimiter choose the cells to read"
                               : "");
    }
    /* SCPI's infinity and NaN. */
    if (fabs(*value) == 9.9e37 || *value == 9.91e37) {
        if (!rows->has_overloads)
            lines_warn(rows->lines, rows->row.line.number,
                       "%.40s marks a value beyond the instrument's range; each such is a gap",
                       text);
        rows->has_overloads = true;
        *value = NAN;
    }
    if (rows->decimal != DECIMAL_DETECT || !strpbrk(text, ".,"))
        return true;
    rows->decimal = DECIMAL_POINT;
    return may_assume_point(rows->dialect, text) ||
           fail_at_row(rows, fault,
                       "\"%.40s\" could have decimals or thousands; give --decimal point or "
                       "--decimal comma",
                       text);
}
