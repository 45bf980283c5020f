#include "reader/values.h"

#include "common/memory.h"
#include "common/numbers.h"
#include "reader/bare_rows.h"
#include "reader/cell_value.h"
#include "reader/index_column.h"
#include "reader/time_order.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_QUIET_TRAILER = 2 };

struct table_reader {
    struct layout layout;
    struct row_shape shape;
    enum decimal_mark decimal;
    struct timeline timeline;
    struct sample_queue samples;
    struct skipped_lines skipped;
    struct row_index index;
    bool has_plain_times, follows_text, ended;
    uint64_t numbering_line; /* the first row, if it could as well be a header */
    uint64_t rows_read, values_given;
    bool double_spaced;
    uint64_t gaps_due; /* to give before the queue */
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
    reader->rows.takes_text = true;
    if (source_kind(source) == MAKER_VECTOR)
        reader->rows.options.column = reader->rows.options.time_column = NULL;
    reader->rows.lines.takes_resets =
        source_is_port(source) || (options->mode == TABLE_SAMPLES && options->sample_rate_hz == 0);
    if (source_is_port(source) && options->text_lines == LINES_DETECT)
        reader->rows.options.text_lines = LINES_SKIP;
    return reader;
}

void table_reader_close(struct table_reader *reader)
{
    if (!reader)
        return;
    row_reader_release(&reader->rows);
    free(reader->queue);
    free(reader->samples.samples);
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

static bool read_time(struct table_reader *reader, struct timestamp *stamp, double *time_s,
                      struct fault *fault)
{
    const struct row_reader *rows = &reader->rows;
    const char *text = cells_at(&rows->cells, reader->layout.time_column);
    if (!reader->has_plain_times && parse_timestamp(text, stamp)) {
        if (!timeline_advance(&reader->timeline, stamp, time_s, fault)) {
            line_reader_locate(&rows->lines, rows->line.number, fault);
            return false;
        }
    } else if (reader->timeline.started || cell_kind(text) != CELL_NUMBER) {
        return fail_at_row(rows, fault, "\"%.40s\" is not a time%s", text,
                           reader->rows_read ? " like those above" : "; check --time-column");
    } else if (read_number(reader, text, time_s, fault)) {
        /* Dividing by 1000 rounds once, where multiplying by 0.001 would round twice. */
        reader->has_plain_times = true;
        double unit_s = reader->layout.time_unit_s;
        *time_s = unit_s < 1 ? *time_s / round(1 / unit_s) : *time_s * unit_s;
    } else {
        return false;
    }
    return isfinite(*time_s) || fail_at_row(rows, fault, "the time \"%.40s\" is too large", text);
}

bool table_reader_has_times(const struct table_reader *reader)
{
    return reader->layout.time_column != NO_COLUMN || reader->layout.timed_by_arrival;
}

/* Where samples carry their times, leaving a line out shifts nothing. */
static bool queue_sample(struct table_reader *reader, struct fault *fault)
{
    const struct layout *layout = &reader->layout;
    const struct row_reader *rows = &reader->rows;
    const struct text_maker *port =
        source_is_port(rows->lines.source) ? source_maker(rows->lines.source) : NULL;
    struct timestamp stamp = {0};
    struct timed_sample sample = {.line = rows->line.number,
                                  .arrival_s =
                                      port ? port->arrival_s(port, rows->line.number) : NAN};
    sample.time_s = sample.arrival_s;
    skip_text_lines(&reader->skipped, rows->first_text_line, rows->text_lines);
    sample.follows_text = reader->follows_text |= rows->text_lines > 0 || rows->follows_reset;
    if (!layout->timed_by_arrival && is_gap(cells_at(&rows->cells, layout->time_column)))
        return true;
    const enum decimal_mark mark = reader->decimal;
    learn_decimal_mark(reader);
    if (layout_check_row(layout, rows, fault) &&
        read_number(reader, cells_at(&rows->cells, layout->value_column), &sample.value, fault) &&
        (layout->timed_by_arrival || read_time(reader, &stamp, &sample.time_s, fault))) {
        reader->follows_text = false;
        return sample_queue_add(&reader->samples, sample, reader->timeline.started ? &stamp : NULL,
                                fault);
    }
    /* A doubt about the decimal mark or the date is about the whole file. */
    const bool spoils_all = (mark == DECIMAL_DETECT && reader->decimal != mark) ||
                            (stamp.has_date && stamp.has_clock) || rows->line.unfinished;
    return !spoils_all && skip_damaged_row(&reader->skipped, sample.line, fault);
}

/* Elsewhere a line of text may stand in the place of a value, or not. */
static bool weigh_text_lines(struct table_reader *reader, struct fault *fault)
{
    const struct row_reader *rows = &reader->rows;
    if (rows->text_lines > 0 && rows->options.text_lines == LINES_DETECT)
        return row_reader_refuse_text(rows, fault);
    if (rows->text_lines > 0 && rows->options.text_lines == LINES_GAP &&
        row_shape_in_doubt(&reader->shape))
        return fail_at(&rows->lines, rows->first_text_line, fault,
                       "a gap among rows of several numbers needs --column N, or --column all");
    if (rows->options.text_lines == LINES_GAP)
        reader->gaps_due += rows->text_lines;
    else
        skip_text_lines(&reader->skipped, rows->first_text_line, rows->text_lines);
    return true;
}

/* A spreadsheet saves an empty cell of a lone column as a blank line. Dropping one would shift
 * every later sample unseen, whereas a dropped count leaves a block short. */
static bool weigh_blank_lines(struct table_reader *reader, struct fault *fault)
{
    const struct row_reader *rows = &reader->rows;
    if (reader->rows_read == 0)
        return true;
    const bool is_empty_row = source_kind(rows->lines.source) == MAKER_SHEET &&
                              !reader->layout.all_cells &&
                              rows->options.blank_lines == LINES_DETECT;
    if ((rows->options.blank_lines == LINES_GAP || is_empty_row) &&
        !row_shape_in_doubt(&reader->shape))
        reader->gaps_due = rows->blanks_before;
    if (rows->options.blank_lines != LINES_DETECT || rows->options.mode == TABLE_COUNTS ||
        reader->layout.width > 1)
        return true;
    if (reader->rows_read == 1)
        reader->double_spaced = rows->blanks_before == 1;
    return rows->blanks_before == (reader->double_spaced ? 1 : 0) ||
           fail_at(&rows->lines, rows->line.number - 1, fault,
                   "blank lines among bare values may be missing samples; give --blank-lines gap "
                   "or --blank-lines skip");
}

static bool queue_cell(struct table_reader *reader, size_t column, struct fault *fault)
{
    if (!grow(&reader->queue, &reader->queue_capacity, reader->queued + 1, sizeof *reader->queue,
              fault))
        return false;
    struct table_value *entry = &reader->queue[reader->queued++];
    *entry = (struct table_value){.line = reader->rows.line.number,
                                  .follows_reset = reader->rows.follows_reset};
    reader->rows.follows_reset = false;
    entry->follows_blank = reader->rows_read > 0 && reader->rows.blanks_before > 0 &&
                           reader->rows.cells.count == 1 &&
                           reader->rows.options.mode == TABLE_COUNTS &&
                           reader->rows.options.blank_lines == LINES_DETECT;
    const char *text = cells_at(&reader->rows.cells, column);
    /* Noise on a serial line must not end a run of days. */
    const bool is_noise = source_is_port(reader->rows.lines.source) && cell_kind(text) == CELL_TEXT;
    return read_number(reader, is_noise ? "" : text, &entry->value, fault);
}

static bool queue_all_cells(struct table_reader *reader, struct fault *fault)
{
    const struct row_reader *rows = &reader->rows;
    size_t count, first = reader->queued;
    if (source_is_port(rows->lines.source) && reader->shape.width == 1 && rows->cells.filled > 1)
        return queue_cell(reader, NO_COLUMN, fault); /* a garbled line is a gap */
    if (!row_shape_count(&reader->shape, rows, &count, fault))
        return false;
    for (size_t at = 0; at < count; at++)
        if (!queue_cell(reader, at, fault))
            return false;
    return count == 0 || row_shape_watch(&reader->shape, rows, reader->queue[first].value, fault);
}

static bool queue_row(struct table_reader *reader, struct fault *fault)
{
    const struct layout *layout = &reader->layout;
    const char *value_name = reader->rows.options.mode == TABLE_COUNTS ? "count" : "value";
    if (reader->rows_read == 0 && reader->rows.options.may_lack_times &&
        !layout_choose(&reader->layout, &reader->rows, value_name, fault))
        reader->rows.options.sample_rate_hz =
            reader->rows.options.time_column ||
                    (reader->rows.cells.filled > 1 && reader->rows.header.width > 2)
                ? 0
                : 1;
    if (reader->rows_read == 0 && !layout_choose(&reader->layout, &reader->rows, value_name, fault))
        return false;
    if (reader->rows_read == 0 && reader->rows.began_mid_line)
        skip_text_lines(&reader->skipped, 1, 1);
    if (table_reader_has_times(reader))
        return queue_sample(reader, fault);
    if (!weigh_blank_lines(reader, fault) || !weigh_text_lines(reader, fault))
        return false;
    learn_decimal_mark(reader);
    if (layout->all_cells)
        return queue_all_cells(reader, fault);
    reader->gaps_due =
        larger(reader->gaps_due, row_index_advance(&reader->index, layout, &reader->rows));
    return layout_check_row(layout, &reader->rows, fault) &&
           queue_cell(reader, layout->value_column, fault);
}

static void warn_of_column_numbers(struct table_reader *reader)
{
    const struct row_reader *rows = &reader->rows;
    if (reader->rows_read == 0 && rows->header.width < 2 &&
        cells_are_column_numbers(&rows->cells, 0))
        reader->numbering_line = rows->line.number;
    if (reader->rows_read == 1 && reader->numbering_line > 0 && !rows->line.resumed)
        source_warn(rows->lines.source, reader->numbering_line,
                    "this row looks like the numbers of the columns, but is read as values; if it "
                    "is a header, remove it");
}

static bool read_row(struct table_reader *reader, struct fault *fault)
{
    const struct row_reader *rows = &reader->rows;
    const enum read_result result = row_reader_next(&reader->rows, fault);
    if ((reader->ended = result == READ_END)) {
        /* More than a closing word or a total may be data in another form. */
        if (rows->text_lines > LONGEST_QUIET_TRAILER)
            skip_text_lines(&reader->skipped, rows->first_text_line, rows->text_lines);
        return row_shape_finish(&reader->shape, rows, fault);
    }
    if (result == READ_FAILED || !queue_row(reader, fault))
        return false;
    warn_of_column_numbers(reader);
    reader->rows_read++;
    return true;
}

static enum read_result take_sample(struct table_reader *reader, struct table_value *value,
                                    struct fault *fault)
{
    struct timed_sample sample;
    const enum read_result result =
        sample_queue_take(&reader->samples, reader->ended, reader->rows.lines.source,
                          &reader->skipped, &sample, fault);
    if (result == READ_VALUE)
        *value = (struct table_value){
            .time_s = sample.time_s, .value = sample.value, .line = sample.line};
    return result;
}

static enum read_result take_positioned(struct table_reader *reader, struct table_value *value)
{
    if (reader->taken == reader->queued || row_shape_in_doubt(&reader->shape))
        return READ_END;
    *value = reader->queue[reader->taken];
    if (reader->gaps_due > 0) {
        value->value = NAN;
        value->line -=
            smaller(reader->gaps_due--, reader->rows.blanks_before + reader->rows.text_lines);
    } else if (++reader->taken == reader->queued) {
        reader->taken = reader->queued = 0;
    }
    if (reader->rows.options.sample_rate_hz > 0)
        value->time_s = (double)reader->values_given / reader->rows.options.sample_rate_hz;
    reader->values_given++;
    return READ_VALUE;
}

enum read_result table_reader_next(struct table_reader *reader, struct table_value *value,
                                   struct fault *fault)
{
    for (;;) {
        const enum read_result result = reader->rows_read > 0 && table_reader_has_times(reader)
                                            ? take_sample(reader, value, fault)
                                            : take_positioned(reader, value);
        if (result != READ_END)
            return result;
        if (reader->ended)
            return report_skipped_lines(&reader->skipped, reader->rows.lines.source, fault)
                       ? READ_END
                       : READ_FAILED;
        if (!read_row(reader, fault))
            return READ_FAILED;
    }
}
