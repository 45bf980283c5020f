#include "client/cli/input/table_reader.h"

#include "client/cli/input/cell_value.h"
#include "client/cli/input/layout.h"
#include "client/cli/input/row_shape.h"
#include "client/cli/input/timestamp.h"
#include "common/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct table_reader {
    struct layout layout;
    struct row_shape shape;
    enum decimal_mark decimal;
    struct timeline timeline;
    double latest_time_s;
    uint64_t rows_read, values_given;
    bool double_spaced;
    uint64_t gaps_due; /* blank lines to give before the queue */
    struct table_value *queue;
    size_t queued, taken, queue_capacity;
    struct row_reader rows;
};

struct table_reader *table_reader_open(struct source *source, const struct table_options *options,
                                       struct fault *fault)
{
    if (options->time_column && options->sample_rate_hz > 0) {
        fault_set(fault, FAULT_INVALID, "give --time-column or --sample-rate, not both");
        return NULL;
    }
    struct table_reader *reader = allocate(1, sizeof *reader, fault);
    if (!reader)
        return NULL;
    reader->rows.options = *options;
    reader->rows.lines.source = source;
    if (options->column && strcmp(options->column, "all") == 0)
        reader->rows.lines.cut_after[0] = options->delimiter;
    reader->decimal = options->decimal;
    reader->latest_time_s = -INFINITY;
    return reader;
}

void table_reader_close(struct table_reader *reader)
{
    if (!reader)
        return;
    row_reader_release(&reader->rows);
    free(reader->queue);
    free(reader);
}

/* Looks at the whole row first, so that 0,5 explains the 1,234 before it. */
static void learn_decimal_mark(struct table_reader *reader)
{
    const struct layout *layout = &reader->layout;
    const struct cells *cells = &reader->rows.cells;
    for (size_t at = 0; at < cells->filled && reader->decimal == DECIMAL_DETECT; at++)
        if (layout->all_cells || at == layout->value_column || at == layout->time_column)
            reader->decimal = evident_mark(cells->text[at]);
}

/* Without other evidence a point is a decimal point, except among counts, which tend to be whole,
 * and between semicolons, which suggest a locale that groups digits with it. */
static bool may_assume_point(const struct row_reader *rows, const char *text)
{
    return !strchr(text, ',') && (rows->delimiter == ',' ||
                                  (rows->delimiter != ';' && rows->options.mode == TABLE_SAMPLES));
}

static bool read_number(struct table_reader *reader, const char *text, double *value,
                        struct fault *fault)
{
    const struct row_reader *rows = &reader->rows;
    *value = NAN;
    if (is_gap(text))
        return true;
    if (!parse_number(text, reader->decimal, value)) {
        if (cell_kind(text) == CELL_NUMBER)
            return fail_at_row(rows, fault,
                               "\"%.40s\" does not have the decimal %s of the other numbers; "
                               "check --decimal and --delimiter",
                               text, reader->decimal == DECIMAL_COMMA ? "comma" : "point");
        return fail_at_row(rows, fault, "\"%.40s\" is not a number%s", text,
                           reader->rows_read == 0 && rows->cells.filled > 1
                               ? "; --column and --delimiter choose the cells to read"
                               : "");
    }
    if (reader->decimal != DECIMAL_DETECT || !strpbrk(text, ".,"))
        return true;
    reader->decimal = DECIMAL_POINT;
    return may_assume_point(rows, text) ||
           fail_at_row(rows, fault,
                       "\"%.40s\" could have decimals or thousands; give --decimal point or "
                       "--decimal comma",
                       text);
}

static bool read_time(struct table_reader *reader, double *time_s, struct fault *fault)
{
    const struct row_reader *rows = &reader->rows;
    const char *text = cells_at(&rows->cells, reader->layout.time_column);
    struct timestamp stamp;
    bool stamped = reader->timeline.started || isinf(reader->latest_time_s);
    if (stamped && parse_timestamp(text, &stamp)) {
        if (!timeline_advance(&reader->timeline, &stamp, time_s, fault)) {
            line_reader_locate(&rows->lines, rows->line.number, fault);
            return false;
        }
    } else if (reader->timeline.started || cell_kind(text) != CELL_NUMBER) {
        return fail_at_row(rows, fault, "\"%.40s\" is not a time%s", text,
                           reader->rows_read ? " like those above" : "; check --time-column");
    } else if (read_number(reader, text, time_s, fault)) {
        /* Dividing by 1000 rounds once, where multiplying by 0.001 would round twice. */
        double unit_s = reader->layout.time_unit_s;
        *time_s = unit_s < 1 ? *time_s / round(1 / unit_s) : *time_s * unit_s;
    } else {
        return false;
    }
    if (!isfinite(*time_s))
        return fail_at_row(rows, fault, "the time \"%.40s\" is too large", text);
    if (*time_s < reader->latest_time_s)
        return fail_at_row(rows, fault,
                           "the time \"%.40s\" is before the one above; sort the rows, check "
                           "--time-column, or give --sample-rate if these are not times",
                           text);
    reader->latest_time_s = *time_s;
    return true;
}

/* A spreadsheet saves an empty cell of a lone column as a blank line. Dropping one would shift
 * every later sample unseen, whereas a dropped count leaves a block short. */
static bool weigh_blank_lines(struct table_reader *reader, struct fault *fault)
{
    const struct row_reader *rows = &reader->rows;
    if (reader->rows_read == 0 || reader->layout.time_column != NO_COLUMN)
        return true;
    if (rows->options.blank_lines == BLANK_LINES_GAP && !row_shape_in_doubt(&reader->shape))
        reader->gaps_due = rows->blanks_before;
    if (rows->options.blank_lines != BLANK_LINES_DETECT || rows->options.mode == TABLE_COUNTS ||
        reader->layout.width > 1)
        return true;
    if (reader->rows_read == 1)
        reader->double_spaced = rows->blanks_before == 1;
    return rows->blanks_before == (reader->double_spaced ? 1 : 0) ||
           fail_at(&rows->lines, rows->line.number - 1, fault,
                   "blank lines among bare values may be missing samples; give --blank-lines gap "
                   "or --blank-lines skip");
}

static bool queue_cell(struct table_reader *reader, size_t column, double time_s,
                       struct fault *fault)
{
    if (!grow(&reader->queue, &reader->queue_capacity, reader->queued + 1, sizeof *reader->queue,
              fault))
        return false;
    struct table_value *entry = &reader->queue[reader->queued++];
    *entry = (struct table_value){.time_s = time_s, .line = reader->rows.line.number};
    entry->follows_blank = reader->rows_read > 0 && reader->rows.blanks_before > 0 &&
                           reader->rows.cells.count == 1 &&
                           reader->rows.options.mode == TABLE_COUNTS &&
                           reader->rows.options.blank_lines == BLANK_LINES_DETECT;
    return read_number(reader, cells_at(&reader->rows.cells, column), &entry->value, fault);
}

static bool queue_all_cells(struct table_reader *reader, struct fault *fault)
{
    const struct row_reader *rows = &reader->rows;
    size_t count, first = reader->queued;
    if (!row_shape_count(&reader->shape, rows, &count, fault))
        return false;
    for (size_t at = 0; at < count; at++)
        if (!queue_cell(reader, at, 0, fault))
            return false;
    return count == 0 || row_shape_watch(&reader->shape, rows, reader->queue[first].value, fault);
}

static bool queue_row(struct table_reader *reader, struct fault *fault)
{
    const struct layout *layout = &reader->layout;
    const char *value_name = reader->rows.options.mode == TABLE_COUNTS ? "count" : "value";
    if (reader->rows_read == 0 && !layout_choose(&reader->layout, &reader->rows, value_name, fault))
        return false;
    if (!weigh_blank_lines(reader, fault))
        return false;
    learn_decimal_mark(reader);
    if (layout->all_cells)
        return queue_all_cells(reader, fault);
    /* A sample without its time has no place, and leaves a gap between its neighbours. */
    if (layout->time_column != NO_COLUMN &&
        is_gap(cells_at(&reader->rows.cells, layout->time_column)))
        return true;
    double time_s = 0;
    return layout_check_row(layout, &reader->rows, fault) &&
           (layout->time_column == NO_COLUMN || read_time(reader, &time_s, fault)) &&
           queue_cell(reader, layout->value_column, time_s, fault);
}

static enum read_result refill(struct table_reader *reader, struct fault *fault)
{
    reader->queued = reader->taken = 0;
    while (reader->queued == 0 || row_shape_in_doubt(&reader->shape)) {
        enum read_result result = row_reader_next(&reader->rows, fault);
        if (result == READ_END && row_shape_finish(&reader->shape, &reader->rows, fault))
            return reader->queued > 0 ? READ_VALUE : READ_END;
        if (result != READ_VALUE || !queue_row(reader, fault))
            return READ_FAILED;
        reader->rows_read++;
    }
    return READ_VALUE;
}

enum read_result table_reader_next(struct table_reader *reader, struct table_value *value,
                                   struct fault *fault)
{
    if (reader->taken == reader->queued) {
        enum read_result result = refill(reader, fault);
        if (result != READ_VALUE)
            return result;
    }
    *value = reader->queue[reader->taken];
    if (reader->gaps_due > 0) {
        value->value = NAN;
        value->line -= reader->gaps_due--;
    } else {
        reader->taken++;
    }
    const struct table_options *options = &reader->rows.options;
    if (options->mode == TABLE_SAMPLES && reader->layout.time_column == NO_COLUMN)
        value->time_s = (double)reader->values_given / options->sample_rate_hz;
    reader->values_given++;
    return READ_VALUE;
}
