#include "reader/bare_rows.h"

#include "common/numbers.h"

#include <inttypes.h>
#include <math.h>

/* Wider rows are taken for blocks at once. Independent counts rise through 10 rows by chance in
 * one file of 10! = 3.6 million. */
enum { WIDEST_WAITING_ROW = 3, CONVINCING_ROWS = 10 };

static bool fail_as_table(const struct bare_rows *shape, const struct rows *rows,
                          struct fault *fault)
{
    return fail_on_line(
        rows->lines, shape->first_line, fault,
        "rows of %zu numbers without a header may be a table with an index or a time "
        "first; give --column N for one column, --column all for every number, or "
        "--row N if each row is a run, such as %" PRIu64 " and %" PRIu64,
        shape->width, shape->first_line, rows->row.line.number);
}

bool bare_rows_count(struct bare_rows *shape, const struct rows *rows, size_t *count,
                     struct fault *fault)
{
    const struct cells *cells = &rows->row.cells;
    if (rows->row.line.unfinished || rows->row.line.resumed) {
        *count = rows->row.line.unfinished ? cells->count : cells->filled;
        shape->rising = false;
        if (shape->width == 0)
            *shape = (struct bare_rows){.width = cells->count, .first_line = rows->row.line.number};
        return true;
    }
    if (shape->width == 0) {
        shape->width = larger(cells->filled, 1);
        shape->terminators = cells->count - smaller(shape->width, cells->count);
        shape->first_line = rows->row.line.number;
    }
    size_t unclosed = cells->count - smaller(shape->terminators, cells->count);
    *count = larger(larger(cells->filled, smaller(unclosed, shape->width)), 1);
    if (rows->dialect->options.column)
        return true;
    if (shape->rows == 0 && cells->filled > 1 && !*cells->text[0])
        return fail_at_row(rows, fault,
                           "the first cell is empty; give --column N for one column, or --column "
                           "all if it is a gap");
    if (shape->terminators > 0 && cells->filled > shape->width &&
        cells->count == shape->width + shape->terminators)
        return fail_on_line(rows->lines, shape->first_line, fault,
                            "the row ends in an empty cell that line %" PRIu64
                            " fills; write NaN there if it is a gap, or give --column",
                            rows->row.line.number);
    return shape->width > 1 || *count == 1 ||
           fail_at_row(rows, fault,
                       "%zu cells, but the first row has one; give --column all to read them all",
                       *count);
}

bool bare_rows_watch(struct bare_rows *shape, const struct rows *rows, double first_value,
                     struct fault *fault)
{
    if (rows->dialect->options.column || shape->width < 2 || rows->row.line.resumed)
        return true;
    double step = first_value - shape->latest;
    if (shape->rows++ == 0) {
        shape->rising = shape->evenly = true;
    } else {
        if (is_sampled(&rows->dialect->options))
            return fail_as_table(shape, rows, fault);
        shape->rising &= step > 0 && rows->row.cells.filled <= shape->width;
        shape->evenly &= shape->rows == 2 || fabs(step - shape->step) < 1e-6 * step;
    }
    shape->latest = first_value;
    shape->step = step;
    return !shape->rising || shape->rows < CONVINCING_ROWS || fail_as_table(shape, rows, fault);
}

bool bare_rows_must_wait(const struct bare_rows *shape)
{
    return shape->rising && shape->width <= WIDEST_WAITING_ROW;
}

bool bare_rows_finish(struct bare_rows *shape, const struct rows *rows, struct fault *fault)
{
    bool is_table = bare_rows_must_wait(shape) ? shape->rows >= 2
                                               : shape->rising && shape->evenly && shape->rows >= 4;
    shape->rising = false;
    return !is_table || fail_as_table(shape, rows, fault);
}
