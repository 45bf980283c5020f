#include "reader/one_row.h"

#include "reader/cell_value.h"
#include "reader/cells.h"
#include "reader/characters.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { HEADER_SEARCH_LINES = 20 };

/* Notes a header whose first column numbers the runs. pandas leaves that one without a name. */
static bool look_for_run_numbers(const struct line *line, bool *has_run_numbers,
                                 struct fault *fault)
{
    struct cells cells = {0};
    const bool split = cells_split(&cells, line->text, line->length,
                                   detect_delimiter(line->text, line->length), fault);
    if (split && cells.filled > 2) {
        const bool has_names =
            cell_kind(cells.text[1]) == CELL_TEXT || cells_are_column_numbers(&cells, 1);
        *has_run_numbers |=
            has_names &&
            is_among(cells.text[0], " run trial experiment repetition id index no nr ");
    }
    cells_release(&cells);
    return split;
}

static size_t name_bytes(const struct line *line, bool is_numbered)
{
    const char *end = memchr(line->text, detect_delimiter(line->text, line->length), line->length);
    char first[64];
    snprintf(first, sizeof first, "%.*s", end ? (int)(end - line->text) : 0, line->text);
    return end && (is_numbered || (is_letter(first[*first == '"']) && !is_gap(first)))
               ? (size_t)(end + 1 - line->text)
               : 0;
}

enum read_result seek_row(struct lines *lines, bool *has_run_numbers, struct fault *fault)
{
    const uint64_t row = lines->options.row;
    struct line line;
    enum read_result result;
    while ((result = lines_peek(lines, &line, fault)) == READ_VALUE && line.number < row) {
        if (!line.resumed && line.number <= HEADER_SEARCH_LINES &&
            !look_for_run_numbers(&line, has_run_numbers, fault))
            return READ_FAILED;
        lines_take(lines, &line);
        lines->lines_taken += line.lacks_end;
    }
    if (result == READ_END)
        return value_if(fail(fault, FAULT_INVALID,
                             "%s has no row %" PRIu64 "; it ends at row %" PRIu64, lines->name, row,
                             lines->lines_taken));
    if (result == READ_VALUE) {
        lines->start += name_bytes(&line, *has_run_numbers);
        lines->last_line = row;
        lines->origin = FROM_VECTOR;
    }
    return result;
}
