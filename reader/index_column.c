#include "reader/index_column.h"

#include "reader/cell_value.h"

#include <math.h>

enum { MOST_MISSING_ROWS = 10000 };

uint64_t row_index_advance(struct row_index *index, const struct layout *layout,
                           const struct row_reader *rows)
{
    const char *text = cells_at(&rows->cells, layout->index_column);
    const char *name = *header_name(&rows->header, layout->index_column)
                           ? header_name(&rows->header, layout->index_column)
                           : "the index";
    const struct source *source = rows->lines.source;
    const uint64_t line = rows->line.number;
    double number;
    if (isnan(index->step))
        return 0;
    if (!parse_number(text, evident_mark(text), &number)) {
        if (index->step > 0 && !index->has_blanks)
            source_warn(source, line,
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
    if (index->step == 1 && !layout->index_is_time && step == round(step) && step > 1 &&
        step <= MOST_MISSING_ROWS) {
        source_warn(source, line, "%.40s %.0f is missing%s; that is a gap", name, before + 1,
                    step > 2 ? ", and more after it" : "");
        return (uint64_t)step - 1;
    }
    /* A block's number stays the same from the start, and says nothing of the rows. */
    if (index->step > 0)
        source_warn(source, line,
                    "%.40s goes from %.12g to %.12g, where it went in steps of %.6g; a row may be "
                    "missing or repeated, which shifts all that follow",
                    name, before, number, index->step);
    index->step = NAN;
    return 0;
}
