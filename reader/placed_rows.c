#include "reader/placed_rows.h"

#include "common/numbers.h"

#include "common/memory.h"
#include "reader/cell_value.h"

#include <math.h>

/* A line of text may stand in the place of a value, or not. */
static bool weigh_text_lines(struct placed_rows *own, const struct rows *rows,
                             struct skipped_lines *skipped, struct fault *fault)
{
    const struct text_run *text = &rows->text_before;
    const enum empty_lines meaning = rows->dialect->options.text_lines;
    if (text->count == 0)
        return true;
    if (meaning == LINES_DETECT)
        return text_run_refuse(text, rows->lines, true, fault);
    if (meaning == LINES_SKIP)
        skip_text_lines(skipped, text->first_line, text->count);
    else
        own->gaps_due += text->count;
    return meaning == LINES_SKIP || !bare_rows_must_wait(&own->bare) ||
           fail_on_line(rows->lines, text->first_line, fault,
                        "a gap among rows of several numbers needs --column N, or --column all");
}

/* A spreadsheet saves an empty cell of a lone column as a blank line. Dropping one would shift
 * every later sample unseen, whereas a dropped count leaves a block short. */
static bool weigh_blank_lines(struct placed_rows *own, const struct rows *rows, struct fault *fault)
{
    const struct dialect *dialect = rows->dialect;
    const enum empty_lines meaning = dialect->options.blank_lines;
    if (rows->count == 0)
        return true;
    const bool is_empty_row =
        rows->lines->origin == FROM_SHEET && !dialect->all_cells && meaning == LINES_DETECT;
    if ((meaning == LINES_GAP || is_empty_row) && !bare_rows_must_wait(&own->bare))
        own->gaps_due = rows->blanks_before;
    if (meaning != LINES_DETECT || !is_sampled(&dialect->options) || dialect->width > 1)
        return true;
    if (rows->count == 1)
        own->double_spaced = rows->blanks_before == 1;
    return rows->blanks_before == (own->double_spaced ? 1 : 0) ||
           fail_on_line(rows->lines, rows->row.line.number - 1, fault,
                        "blank lines among bare values may be missing samples; give --blank-lines "
                        "gap or --blank-lines skip");
}

static bool queue_cell(struct placed_rows *own, struct rows *rows, size_t column,
                       struct fault *fault)
{
    const struct input_options *options = &rows->dialect->options;
    if (!grow(&own->queue, &own->capacity, own->queued + 1, sizeof *own->queue, fault))
        return false;
    struct value *entry = &own->queue[own->queued++];
    *entry = (struct value){
        .line = rows->row.line.number,
        .follows_reset = rows->follows_reset &&
                         (column == 0 || column == NO_COLUMN || !rows->dialect->all_cells),
        .follows_blank = rows->count > 0 && rows->blanks_before > 0 && rows->row.cells.count == 1 &&
                         !is_sampled(options) && options->blank_lines == LINES_DETECT};
    const char *text = cells_at(&rows->row.cells, column);
    /* Noise on a serial line must not end a run of days. */
    const bool is_noise = rows->lines->origin == FROM_PORT && cell_kind(text) == CELL_TEXT;
    return rows_read_number(rows, is_noise ? "" : text, &entry->value, fault);
}

static bool queue_all_cells(struct placed_rows *own, struct rows *rows, struct fault *fault)
{
    size_t count, first = own->queued;
    if (rows->lines->origin == FROM_PORT && own->bare.width == 1 && rows->row.cells.filled > 1)
        return queue_cell(own, rows, NO_COLUMN, fault); /* a garbled line is a gap */
    if (!bare_rows_count(&own->bare, rows, &count, fault))
        return false;
    for (size_t at = 0; at < count; at++)
        if (!queue_cell(own, rows, at, fault))
            return false;
    return count == 0 || bare_rows_watch(&own->bare, rows, own->queue[first].value, fault);
}

bool placed_rows_add(struct placed_rows *own, struct rows *rows, struct skipped_lines *skipped,
                     struct fault *fault)
{
    const struct dialect *dialect = rows->dialect;
    if (!weigh_blank_lines(own, rows, fault) || !weigh_text_lines(own, rows, skipped, fault))
        return false;
    rows_learn_decimal(rows);
    if (dialect->all_cells)
        return queue_all_cells(own, rows, fault);
    if (!isfinite(dialect->start_s + (double)(rows->count + own->gaps_due) * dialect->unit_s))
        return fail_at_row(rows, fault, "the header's step makes this row's time too large");
    own->gaps_due = larger(own->gaps_due, index_column_advance(&own->index, rows));
    return rows_check_width(rows, fault) && queue_cell(own, rows, dialect->value.at, fault);
}

bool placed_rows_take(struct placed_rows *own, const struct rows *rows, struct value *value)
{
    const struct dialect *dialect = rows->dialect;
    if (own->taken == own->queued || bare_rows_must_wait(&own->bare))
        return false;
    *value = own->queue[own->taken];
    if (own->gaps_due > 0) {
        value->value = NAN;
        value->line -= smaller(own->gaps_due--, rows->blanks_before + rows->text_before.count);
    } else if (++own->taken == own->queued) {
        own->taken = own->queued = 0;
    }
    if (dialect->timing == TIMED_BY_RATE)
        value->time_s = (double)own->given / dialect->options.sample_rate_hz;
    else if (dialect->timing == TIMED_BY_STEP)
        value->time_s = dialect->start_s + (double)own->given * dialect->unit_s;
    own->given++;
    return true;
}
