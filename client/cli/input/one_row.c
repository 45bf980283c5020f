#include "client/cli/input/one_row.h"

#include "client/cli/input/cell_value.h"
#include "client/cli/input/cells.h"
#include "client/cli/input/characters.h"
#include "client/cli/input/line_reader.h"
#include "common/memory.h"
#include "common/numbers.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct one_row {
    struct text_maker maker;
    uint64_t row, newlines_due; /* which keep the line numbers in messages right */
    struct line rest;           /* of the piece that is being given */
    struct line_reader lines;
};

static void skip_name(struct line *line)
{
    const char delimiter = detect_delimiter(line->text, line->length);
    const char *end = memchr(line->text, delimiter, line->length);
    char first[64];
    snprintf(first, sizeof first, "%.*s", end ? (int)(end - line->text) : 0, line->text);
    if (end && is_letter(first[*first == '"']) && !is_gap(first)) {
        line->length -= (size_t)(end + 1 - line->text);
        line->text = end + 1;
    }
}

static bool read_row(struct text_maker *maker, struct source *source, char *text, size_t capacity,
                     size_t *size, struct fault *fault)
{
    struct one_row *own = CONTAINER_OF(maker, struct one_row, maker);
    (void)source;
    if ((*size = smaller(capacity, own->newlines_due)) > 0) {
        memset(text, '\n', *size);
        own->newlines_due -= *size;
        return true;
    }
    if (own->rest.length == 0 && own->rest.unfinished &&
        line_reader_next(&own->lines, &own->rest, fault) == READ_FAILED)
        return false;
    *size = smaller(capacity, own->rest.length);
    memcpy(text, own->rest.text, *size);
    own->rest.text += *size;
    own->rest.length -= *size;
    return true;
}

static void destroy(struct text_maker *maker)
{
    struct one_row *own = CONTAINER_OF(maker, struct one_row, maker);
    source_close(own->lines.source);
    free(own);
}

static bool find_row(struct one_row *own, struct fault *fault)
{
    enum read_result result = READ_VALUE;
    while (result == READ_VALUE && own->rest.number < own->row)
        result = line_reader_next(&own->lines, &own->rest, fault);
    if (result != READ_VALUE)
        return result == READ_END &&
               fail(fault, FAULT_INVALID, "%s has no row %" PRIu64 "; it ends at row %" PRIu64,
                    source_name(own->lines.source), own->row, own->rest.number - 1);
    skip_name(&own->rest);
    return true;
}

struct source *one_row_source(struct source *whole, uint64_t row, struct fault *fault)
{
    struct one_row *own = allocate(1, sizeof *own, fault);
    if (!own) {
        source_close(whole);
        return NULL;
    }
    own->maker = (struct text_maker){.kind = MAKER_VECTOR, .read = read_row, .destroy = destroy};
    own->row = row;
    own->newlines_due = row - 1;
    own->lines.source = whole;
    if (find_row(own, fault))
        return source_from_maker(source_name(whole), &own->maker, fault);
    destroy(&own->maker);
    return NULL;
}
