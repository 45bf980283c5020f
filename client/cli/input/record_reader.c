#include "client/cli/input/record_reader.h"

#include "client/cli/input/cells.h"
#include "client/cli/input/line_reader.h"
#include "common/memory.h"

#include <stdlib.h>

struct record_reader {
    struct cells cells;
    char delimiter;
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
    if (cells->filled == 0)
        return true;
    reader->delimiter = delimiter;
    if (reader->width == 0)
        reader->width = cells->count;
    return cells->count == reader->width ||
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
    *record = (struct record){reader->cells.text, reader->cells.count, line.number};
    return READ_VALUE;
}
