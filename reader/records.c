#include "reader/records.h"

#include "common/memory.h"
#include "reader/cell_value.h"
#include "reader/cells.h"
#include "reader/lines.h"

#include <stdlib.h>

struct record_reader {
    struct cells cells;
    char delimiter, latest_delimiter;
    size_t width;
    struct line_reader lines;
};

struct record_reader *record_reader_open(struct source *source, struct fault *fault)
{
    struct record_reader *reader = allocate(1, sizeof *reader, fault);
    if (reader)
        reader->lines.source = source;
    return reader;
}

void record_reader_close(struct record_reader *reader)
{
    if (reader)
        cells_release(&reader->cells);
    free(reader);
}

/* Leaves no cell filled for a line that holds no record. */
static bool split_record(struct record_reader *reader, struct line *line, struct fault *fault)
{
    struct cells *cells = &reader->cells;
    if (line->unfinished)
        return fail_at(&reader->lines, line->number, fault, "the line is longer than %d bytes",
                       LINE_PIECE_BYTES);
    if (!reader->delimiter && (reader->delimiter = declared_delimiter(line->text, line->length)))
        return true;
    if (!line_reader_close_quotes(&reader->lines, line, fault))
        return false;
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
            (cells->count >= reader->width || source_kind(reader->lines.source) == MAKER_SHEET)) ||
           fail_at(&reader->lines, line->number, fault,
                   "the header has %zu cells, but this row has %zu", reader->width, cells->count);
}

enum read_result record_reader_next(struct record_reader *reader, struct record *record,
                                    struct fault *fault)
{
    struct line line;
    do {
        enum read_result result = line_reader_next(&reader->lines, &line, fault);
        if (result != READ_VALUE)
            return result;
        if (!split_record(reader, &line, fault))
            return READ_FAILED;
    } while (reader->cells.filled == 0);
    *record = (struct record){reader->cells.text, reader->cells.count, line.number,
                              reader->latest_delimiter};
    return READ_VALUE;
}

void record_reader_take_header(struct record_reader *reader)
{
    reader->delimiter = reader->latest_delimiter;
    reader->width = reader->cells.filled;
}
