#include "reader/one_row.h"

#include "common/memory.h"
#include "common/numbers.h"
#include "reader/cell_value.h"
#include "reader/cells.h"
#include "reader/characters.h"
#include "reader/lines.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { HEADER_SEARCH_LINES = 20 };

struct one_row {
    struct text_maker maker;
    uint64_t row, newlines_due; /* which keep the line numbers in messages right */
    struct line rest;           /* of the piece that is being given */
    bool has_run_numbers;
    struct line_reader lines;
};

/* Notes a header whose first column numbers the runs. pandas leaves that one without a name. */
static bool look_for_run_numbers(struct one_row *own, struct fault *fault)
{
    const struct line *line = &own->rest;
    struct cells cells = {0};
    const bool split = cells_split(&cells, line->text, line->length,
                                   detect_delimiter(line->text, line->length), fault);
    if (split && cells.filled > 2) {
        const bool has_names =
            cell_kind(cells.text[1]) == CELL_TEXT || cells_are_column_numbers(&cells, 1);
        own->has_run_numbers |=
            has_names &&
            is_among(cells.text[0], " run trial experiment repetition id index no nr ");
    }
    cells_release(&cells);
    return split;
}

static void skip_name(struct line *line, bool is_numbered)
{
    const char delimiter = detect_delimiter(line->text, line->length);
    const char *end = memchr(line->text, delimiter, line->length);
    char first[64];
    snprintf(first, sizeof first, "%.*s", end ? (int)(end - line->text) : 0, line->text);
    if (end && (is_numbered || (is_letter(first[*first == '"']) && !is_gap(first)))) {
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
    while (result == READ_VALUE && own->rest.number < own->row) {
        if (own->rest.length > 0 && !own->rest.resumed && own->rest.number <= HEADER_SEARCH_LINES &&
            !look_for_run_numbers(own, fault))
            return false;
        result = line_reader_next(&own->lines, &own->rest, fault);
    }
    if (result != READ_VALUE)
        return result == READ_END &&
               fail(fault, FAULT_INVALID, "%s has no row %" PRIu64 "; it ends at row %" PRIu64,
                    source_name(own->lines.source), own->row, own->rest.number - 1);
    skip_name(&own->rest, own->has_run_numbers);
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
