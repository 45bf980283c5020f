#include "reader/block.h"

#include "reader/cell_value.h"
#include "reader/line_kind.h"

#include <string.h>

enum { LINES_AHEAD = 64, ROWS_OF_A_BLOCK = 2 };

static bool is_data(const struct cells *cells, size_t at)
{
    const enum cell_kind kind = cell_kind(cells_at(cells, at));
    return kind == CELL_NUMBER || kind == CELL_CLOCK;
}

static bool has_data(const struct cells *cells)
{
    for (size_t at = 0; at < cells->filled; at++)
        if (is_data(cells, at))
            return true;
    return false;
}

/* The empty cells that a row starts with, if two numbers follow them here and in the first row. */
static size_t count_note_columns(const struct cells *cells, const struct cells *first)
{
    size_t empty = 0;
    while (empty < cells->filled && !*cells->text[empty])
        empty++;
    return empty >= 2 && is_data(cells, empty) && is_data(cells, empty + 1) &&
                   is_data(first, empty) && is_data(first, empty + 1)
               ? empty
               : 0;
}

/* What lies between the line in question and the block. */
struct way_down {
    uint64_t block_line; /* 0 if there is no block */
    size_t block_width;
    bool passes_names;
};

static bool walk_down(struct beginning *own, struct way_down *way, struct fault *fault)
{
    const struct cells *first = &own->row.cells, *cells = &own->ahead.cells;
    uint64_t rows = 0, start = 0, passed = 0;
    for (own->ahead.line = own->row.line; look_further(own, LINES_AHEAD);) {
        if (is_comment(own->ahead.line.text, own->ahead.line.length))
            continue;
        if (!row_split(&own->ahead, own->declared_delimiter, fault))
            return false;
        if (own->header.width == 0 && !way->passes_names &&
            (own->dialect.first_column = count_note_columns(cells, first)) > 0)
            break;
        /* Rows that all start with the same word, or a block that the line itself begins. */
        if (is_data(first, 0) ? passed == 0 && is_data(cells, 0)
                              : strcmp(cells_at(cells, 0), cells_at(first, 0)) == 0)
            break;
        passed++;
        way->passes_names |= !has_data(cells) && cells->filled > 1;
        rows = is_data(cells, 0) ? rows + 1 : 0;
        start = rows == 1 ? own->ahead.line.number : start;
        if (rows == ROWS_OF_A_BLOCK) {
            *way = (struct way_down){start, cells->filled, way->passes_names};
            break;
        }
    }
    return true;
}

static bool names_an_axis(const struct header *header)
{
    return header_role(header, 0) == COLUMN_TIME || header_role(header, 0) == COLUMN_INDEX;
}

static bool is_first_column_empty(struct beginning *own)
{
    for (own->ahead.line = own->row.line; look_further(own, LINES_AHEAD);)
        if (is_digit(*own->ahead.tidy))
            return false;
    return true;
}

bool look_for_block(struct beginning *own, bool *is_row, struct fault *fault)
{
    const struct cells *cells = &own->row.cells;
    const struct input_options *options = &own->dialect.options;
    const char *first = cells_at(cells, 0);
    const bool starts_with_word = cell_kind(first) == CELL_TEXT && is_wording(first, 2);
    struct way_down way = {0};
    own->lacks_times = !*first && is_sampled(options) &&
                       header_role(&own->header, 0) == COLUMN_TIME && is_first_column_empty(own);
    /* Counts are passed on line by line, so nothing may wait for the line after a number. */
    if (!starts_with_word && !(is_data(cells, 0) && cells->filled == 1 && wants_times(options) &&
                               own->lines->origin != FROM_PORT))
        return true;
    if (own->row.line.number >= own->titles_until && !walk_down(own, &way, fault))
        return false;
    if (own->must_wait || (way.block_line == 0 && own->row.line.number >= own->titles_until))
        return true;
    const bool is_under_header =
        own->header.width > 0 && (!wants_times(options) || names_an_axis(&own->header));
    if (way.block_line > 0 && !way.passes_names && (is_under_header || !starts_with_word))
        return true;
    if (!way.passes_names && way.block_width == cells->filled && !wants_times(options))
        lines_warn(own->lines, own->row.line.number,
                   "\"%.40s\" is taken for a title; if it is a row, start it with a number",
                   own->row.tidy);
    if (way.block_line > 0)
        own->titles_until = way.block_line;
    *is_row = false;
    return true;
}
