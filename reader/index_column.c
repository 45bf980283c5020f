#include "reader/index_column.h"

#include "reader/cell_value.h"

#include <math.h>

enum { MOST_MISSING_ROWS = 10000 };

uint64_t index_column_advance(struct index_column *index, const struct rows *rows)
{
    const struct column *column = &rows->dialect->index;
    const char *text = cell_in(rows, column), *name = *column->name ? column->name : "the index";
    const uint64_t line = rows->row.line.number;
    double number;
    if (isnan(index->step))
        return 0;
    if (!parse_number(text, evident_mark(text), &number)) {
        if (index->step > 0 && !index->has_blanks)
            lines_warn(rows->lines, line,
                       "%.40s is not given here, but the row is read as a value; if it is a "
                       "total, remove it",
                       name);
        index->has_blanks = true;
        index->latest += index->step;
        return 0;
    }
    const double step = number - index->latest, before = index->latest;
    index->latest = number;
    /* An index may start again with each block. */
    if (index->rows++ == 0 || step < 0)
        return 0;
    if (index->step == 0 && step > 0)
        index->step = step;
    const double steps = step / index->step;
    if (fabs(steps - 1) < 0.45)
        return 0;
    if (index->step == 1 && !rows->dialect->index_is_time && step == round(step) && step > 1 &&
        step <= MOST_MISSING_ROWS) {
        lines_warn(rows->lines, line, "%.40s %.0f is missing%s; that is a gap", name, before + 1,
                   step > 2 ? ", and more after it" : "");
        return (uint64_t)step - 1;
    }
    /* A block's number stays the same from the start, and says nothing of the rows. */
    if (index->step > 0)
        lines_warn(rows->lines, line,
                   "%.40s goes from %.12g to %.12g, where it went in steps of %.6g; a row may be "
                   "missing or repeated, which shifts all that follow",
                   name, before, number, index->step);
    index->step = NAN;
    return 0;
}
