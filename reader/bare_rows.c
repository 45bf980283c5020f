#include "reader/bare_rows.h"

#include "common/numbers.h"

#include <inttypes.h>
#include <math.h>

/* Wider rows are taken for blocks at once. Independent counts rise through 10 rows by chance in
 * one file of 10! = 3.6 million. */
enum { WIDEST_DOUBTFUL_ROW = 3, CONVINCING_ROWS = 10 };

static bool fail_as_table(const struct row_shape *shape, const struct row_reader *rows,
                          struct fault *fault)
{
    return fail_at(&rows->lines, shape->first_line, fault,
                   "rows of %zu numbers without a header may be a table with an index or a time "
                   "first; give --column N for one column, --column all for every number, or "
                   "--row N if each row is a run, such as %" PRIu64 " and %" PRIu64,
                   shape->width, shape->first_line, rows->line.number);
}

bool row_shape_count(struct row_shape *shape, const struct row_reader *rows, size_t *count,
                     struct fault *fault)
{
    const struct cells *cells = &rows->cells;
    if (rows->line.unfinished || rows->line.resumed) {
        *count = rows->line.unfinished ? cells->count : cells->filled;
        shape->rising = false;
        if (shape->width == 0)
            *shape = (struct row_shape){.width = cells->count, .first_line = rows->line.number};
        return true;
    }
    if (shape->width == 0) {
        shape->width = larger(cells->filled, 1);
        shape->terminators = cells->count - smaller(shape->width, cells->count);
        shape->first_line = rows->line.number;
    }
    size_t unclosed = cells->count - smaller(shape->terminators, cells->count);
    *count = larger(larger(cells->filled, smaller(unclosed, shape->width)), 1);
    if (rows->options.column)
        return true;
    if (shape->rows == 0 && cells->filled > 1 && !*cells->text[0])
        return fail_at_row(rows, fault,
                           "the first cell is empty; give --column N for one column, or --column "
                           "all if it is a gap");
    if (shape->terminators > 0 && cells->filled > shape->width &&
        cells->count == shape->width + shape->terminators)
        return fail_at(&rows->lines, shape->first_line, fault,
                       "the row ends in an empty cell that line %" PRIu64
                       " fills; write NaN there if it is a gap, or give --column",
                       rows->line.number);
    return shape->width > 1 || *count == 1 ||
           fail_at_row(rows, fault,
                       "%zu cells, but the first row has one; give --column all to read them all",
                       *count);
}

bool row_shape_watch(struct row_shape *shape, const struct row_reader *rows, double first_value,
                     struct fault *fault)
{
    if (rows->options.column || shape->width < 2 || rows->line.resumed)
        return true;
    double step = first_value - shape->latest;
    if (shape->rows++ == 0) {
        shape->rising = shape->evenly = true;
    } else {
        if (rows->options.mode == TABLE_SAMPLES)
            return fail_as_table(shape, rows, fault);
        shape->rising &= step > 0 && rows->cells.filled <= shape->width;
        shape->evenly &= shape->rows == 2 || fabs(step - shape->step) < 1e-6 * step;
    }
    shape->latest = first_value;
    shape->step = step;
    return !shape->rising || shape->rows < CONVINCING_ROWS || fail_as_table(shape, rows, fault);
}

bool row_shape_in_doubt(const struct row_shape *shape)
{
    return shape->rising && shape->width <= WIDEST_DOUBTFUL_ROW;
}

bool row_shape_finish(struct row_shape *shape, const struct row_reader *rows, struct fault *fault)
{
    bool is_table = row_shape_in_doubt(shape) ? shape->rows >= 2
                                              : shape->rising && shape->evenly && shape->rows >= 4;
    shape->rising = false;
    return !is_table || fail_as_table(shape, rows, fault);
}
