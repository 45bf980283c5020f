#include "reader/values.h"

#include "common/memory.h"
#include "reader/placed_rows.h"
#include "reader/sniffer.h"
#include "reader/timed_rows.h"

#include <stdlib.h>

enum { LONGEST_QUIET_TRAILER = 2 };

struct value_reader {
    struct text *text;
    enum { SNIFFING, READING, DRAINING, ENDED } stage;
    struct dialect dialect;
    struct timed_rows timed;
    struct placed_rows placed;
    struct skipped_lines skipped;
    struct rows rows;
    struct beginning beginning;
};

struct value_reader *value_reader_open(struct text *text, struct fault *fault)
{
    struct value_reader *reader = text ? allocate(1, sizeof *reader, fault) : NULL;
    if (!reader)
        return NULL;
    reader->text = text;
    reader->rows.lines = text_lines(text);
    reader->rows.dialect = &reader->dialect;
    sniffer_start(&reader->beginning, text_lines(text));
    return reader;
}

void value_reader_close(struct value_reader *reader)
{
    if (!reader)
        return;
    sniffer_release(&reader->beginning);
    cells_release(&reader->rows.row.cells);
    free(reader->placed.queue);
    free(reader->timed.order.samples);
    free(reader);
}

bool value_reader_has_times(const struct value_reader *reader)
{
    return reader->dialect.timing != UNTIMED;
}

static enum read_result find_dialect(struct value_reader *reader, struct fault *fault)
{
    const enum read_result result = sniff(&reader->beginning, &reader->dialect, fault);
    reader->stage = result == READ_VALUE ? READING : result == READ_END ? ENDED : SNIFFING;
    reader->rows.decimal = reader->dialect.decimal;
    if (result == READ_VALUE && reader->dialect.follows_half_line)
        skip_text_lines(&reader->skipped, 1, 1);
    return result;
}

static enum read_result read_row(struct value_reader *reader, struct fault *fault)
{
    struct rows *rows = &reader->rows;
    const struct text_run *trailer = &rows->text_before;
    const enum read_result result = rows_next(rows, fault);
    if (result == READ_END) {
        reader->stage = DRAINING;
        /* More than a closing word or a total may be data in another form. */
        if (trailer->count > LONGEST_QUIET_TRAILER)
            skip_text_lines(&reader->skipped, trailer->first_line, trailer->count);
        else if (trailer->count > 0)
            lines_tell(rows->lines, false, trailer->first_line,
                       "the words from here on are no data");
        return value_if(bare_rows_finish(&reader->placed.bare, rows, fault));
    }
    if (result != READ_VALUE)
        return result;
    if (rows->count == 1 && reader->dialect.may_start_with_header && !rows->row.line.resumed)
        lines_warn(rows->lines, reader->dialect.first_line,
                   "this row looks like the numbers of the columns, but is read as values; if it "
                   "is a header, remove it");
    return value_if(rows_carry_times(&reader->dialect)
                        ? timed_rows_add(&reader->timed, rows, &reader->skipped, fault)
                        : placed_rows_add(&reader->placed, rows, &reader->skipped, fault));
}

/* READ_END if it needs more rows first. */
static enum read_result take_value(struct value_reader *reader, struct value *value,
                                   struct fault *fault)
{
    struct timed_sample sample;
    if (!rows_carry_times(&reader->dialect))
        return placed_rows_take(&reader->placed, &reader->rows, value) ? READ_VALUE : READ_END;
    const enum read_result result =
        time_order_take(&reader->timed.order, reader->stage == DRAINING, reader->rows.lines,
                        &reader->skipped, &sample, fault);
    if (result == READ_VALUE)
        *value =
            (struct value){.time_s = sample.time_s, .value = sample.value, .line = sample.line};
    return result;
}

static enum read_result finish(struct value_reader *reader, struct fault *fault)
{
    const struct rows *rows = &reader->rows;
    reader->stage = ENDED;
    dialect_describe(&reader->dialect, rows->decimal, reader->timed.timeline.started, rows->lines);
    return report_skipped_lines(&reader->skipped, rows->lines, fault) ? READ_END : READ_FAILED;
}

enum read_result value_reader_next(struct value_reader *reader, struct value *value,
                                   struct fault *fault)
{
    while (reader->stage != ENDED) {
        enum read_result result =
            reader->stage == SNIFFING ? READ_END : take_value(reader, value, fault);
        if (result != READ_END)
            return result;
        result = reader->stage == SNIFFING  ? find_dialect(reader, fault)
                 : reader->stage == READING ? read_row(reader, fault)
                                            : finish(reader, fault);
        if (result == READ_WAIT)
            result = text_refill(reader->text, fault);
        if (result != READ_VALUE)
            return result;
    }
    return READ_END;
}
