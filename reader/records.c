#include "reader/records.h"

#include "common/memory.h"
#include "reader/cell_value.h"
#include "reader/cells.h"

#include <stdlib.h>

struct record_reader {
    struct cells cells;
    char delimiter, latest_delimiter;
    size_t width;
    struct text *text;
    struct lines *lines;
};

struct record_reader *record_reader_open(struct text *text, struct fault *fault)
{
    struct record_reader *reader = text ? allocate(1, sizeof *reader, fault) : NULL;
    if (reader)
        *reader = (struct record_reader){.text = text, .lines = text_lines(text)};
    return reader;
}

void record_reader_close(struct record_reader *reader)
{
    if (reader)
        cells_release(&reader->cells);
    free(reader);
}

/* Leaves no cell filled for a line that holds no record. */
static bool split_record(struct record_reader *reader, const struct line *line, struct fault *fault)
{
    struct cells *cells = &reader->cells;
    if (line->unfinished)
        return fail_on_line(reader->lines, line->number, fault, "the line is longer than %d bytes",
                            LINE_PIECE_BYTES);
    if (!reader->delimiter && (reader->delimiter = declared_delimiter(line->text, line->length)))
        return true;

    char delimiter = reader->delimiter;
    if (!delimiter)
        delimiter = detect_delimiter(line->text, line->length);
    if (delimiter == ' ')
        delimiter = ',';
    if (!cells_split(cells, line->text, line->length, delimiter, fault))
        return false;
    reader->latest_delimiter = delimiter;
    /* A lone cell is a note below the table. A sheet leaves out the empty cells at a row's end. */
    if (reader->width > 1 && cells->filled == 1 && cell_kind(cells->text[0]) == CELL_TEXT &&
        cells->count != reader->width)
        cells->filled = 0;
    return reader->width == 0 || cells->filled == 0 ||
           (cells->filled <= reader->width &&
            (cells->count >= reader->width || reader->lines->origin == FROM_SHEET)) ||
           fail_on_line(reader->lines, line->number, fault,
                        "the header has %zu cells, but this row has %zu", reader->width,
                        cells->count);
}

enum read_result record_reader_next(struct record_reader *reader, struct record *record,
                                    struct fault *fault)
{
    struct line line;
    for (reader->cells.filled = 0; reader->cells.filled == 0;) {
        enum read_result result = lines_peek(reader->lines, &line, fault);
        if (result == READ_VALUE &&
            (result = lines_close_quotes(reader->lines, &line, fault)) == READ_VALUE) {
            lines_take(reader->lines, &line);
            result = value_if(split_record(reader, &line, fault));
        }
        if (result == READ_WAIT)
            result = text_refill(reader->text, fault);
        if (result != READ_VALUE)
            return result;
    }
    *record = (struct record){reader->cells.text, reader->cells.count, line.number,
                              reader->latest_delimiter};
    return READ_VALUE;
}

void record_reader_take_header(struct record_reader *reader)
{
    reader->delimiter = reader->latest_delimiter;
    reader->width = reader->cells.filled;
}
