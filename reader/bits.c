#include "reader/bits.h"

#include "common/memory.h"
#include "common/utf8.h"
#include "reader/bit_text.h"
#include "reader/cell_value.h"
#include "reader/characters.h"
#include "reader/index_column.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_CELL_BYTES = 64, CONVINCING_ROWS = 4 };

struct bit_state {
    struct bit_reader window;
    bool is_table, has_layout, has_bits, in_comment;
    struct layout layout;
    struct row_index index;
    uint64_t bit_line;
    uint64_t columns_before; /* in earlier pieces of the line */
    uint64_t rows_read, rows_like_decimals;
    bool has_prose; /* since the latest bit; `prose_fault` is the error if it is out of place */
    struct fault prose_fault;
    size_t count;
    bool bits[LINE_PIECE_BYTES];
    struct row_reader rows;
};

struct bit_reader *bit_reader_open(struct source *source, const char *column, struct fault *fault)
{
    struct bit_state *state = allocate(1, sizeof *state, fault);
    if (!state)
        return NULL;
    if (source_kind(source) == MAKER_VECTOR)
        column = NULL;
    state->rows.lines.source = source;
    state->rows.lines.takes_resets = source_is_port(source);
    state->rows.options.column = column;
    state->is_table = column && strcmp(column, "all") != 0;
    if (column && !state->is_table)
        memcpy(state->rows.lines.cut_after, "01", 2);
    return &state->window;
}

void bit_reader_close(struct bit_reader *reader)
{
    if (!reader)
        return;
    struct bit_state *state = CONTAINER_OF(reader, struct bit_state, window);
    row_reader_release(&state->rows);
    free(state);
}

uint64_t bit_reader_line(const struct bit_reader *reader)
{
    return CONTAINER_OF(reader, const struct bit_state, window)->bit_line;
}

static size_t count_characters(const char *text, size_t length)
{
    size_t count = 0;
    for (size_t at = 0; at < length; at++)
        count += (text[at] & 0xC0) != 0x80;
    return count;
}

static bool fail_at_stray(const struct bit_state *state, size_t offset, struct fault *fault)
{
    const struct line *line = &state->rows.line;
    const char *stray = line->text + offset;
    bool in_cells = false;
    for (size_t at = 0; at < line->length; at++)
        in_cells |= strchr(",;\t ", line->text[at]) && is_digit(*stray);
    if (*stray == ',' || *stray == ';')
        fault_set(fault, FAULT_INVALID, "an empty cell among the bits");
    else
        fault_set(fault, FAULT_INVALID, "'%.*s' is not a bit (0 or 1)%s",
                  (int)utf8_character_bytes(stray, line->length - offset), stray,
                  !is_digit(*stray) ? ""
                  : in_cells        ? "; if this is a table, give --column"
                                    : "; for counts, see --counts");
    fault_locate(fault, "%s:%" PRIu64 ":%" PRIu64, source_name(state->rows.lines.source),
                 line->number, state->columns_before + count_characters(line->text, offset) + 1);
    return false;
}

static bool read_table_row(struct bit_state *state, struct fault *fault)
{
    struct row_reader *rows = &state->rows;
    if (!state->has_layout && !layout_choose(&state->layout, rows, "bit", fault))
        return false;
    state->has_layout = true;
    if (state->layout.all_cells) { /* what looked like a table was two lines of a title */
        state->is_table = false;
        line_reader_unread(&rows->lines, &rows->line, 0);
        return true;
    }
    if (!layout_check_row(&state->layout, rows, fault))
        return false;
    if (row_index_advance(&state->index, &state->layout, rows) > 0 ||
        (source_kind(rows->lines.source) == MAKER_SHEET && rows->blanks_before > 0 &&
         state->bit_line > 0))
        return fail_at_row(rows, fault,
                           "a row is missing before this one, and a bit cannot be guessed");
    const char *cell = cells_at(&rows->cells, state->layout.value_column);
    size_t length = strlen(cell);
    if (length > 2 && cell[1] == ',' && strspn(cell + 2, "0") == length - 2)
        length = 1;
    if (scan_bits(cell, length, state->bits, &state->count) == length && state->count > 0)
        return true;
    return fail_at_row(rows, fault, "\"%.40s\" in column %zu is not a bit (0 or 1)", cell,
                       state->layout.value_column + 1);
}

/* Hands the first line of data back to be read as a table if the lines above name its columns. */
static bool look_for_table(struct bit_state *state, struct fault *fault)
{
    struct row_reader *rows = &state->rows;
    if (rows->options.column || state->has_layout || rows->line.unfinished ||
        !rows->header.lines[0].text)
        return true;
    char delimiter = detect_delimiter(rows->tidy, strlen(rows->tidy));
    if (!cells_split(&rows->cells, rows->tidy, strlen(rows->tidy), delimiter, fault) ||
        !header_fit(&rows->header, &rows->cells, delimiter, NULL, fault))
        return false;
    /* "My message" over "0110 1001" is a title. */
    bool words_of_bits = delimiter == ' ' && strspn(cells_at(&rows->cells, 0), "01") > 1 &&
                         header_role(&rows->header, 0) != COLUMN_TIME;
    state->is_table = rows->header.width > 1 && rows->cells.count > 1 && !words_of_bits;
    bool has_number = false;
    for (size_t at = 0; at < rows->cells.filled; at++)
        has_number |= cell_kind(rows->cells.text[at]) == CELL_NUMBER;
    state->is_table &= has_number;
    if (state->is_table)
        line_reader_unread(&rows->lines, &rows->line, 0);
    return true;
}

/* Keeps a cell such as 1.0 from being cut in two by the end of a piece. */
static void end_between_cells(struct row_reader *rows)
{
    struct line *line = &rows->line;
    for (size_t end = line->length; end > line->length - LONGEST_CELL_BYTES; end--) {
        if (is_digit(line->text[end - 1]) && is_bit_separator(line->text[end - 2]) &&
            (line->text[end - 2] != ',' || !memchr(line->text, ';', line->length))) {
            line_reader_unread(&rows->lines, line, end - 1);
            line->length = end - 1;
            return;
        }
    }
}

static bool skip_prose(struct bit_state *state, size_t offset, struct fault *fault)
{
    struct row_reader *rows = &state->rows;
    const struct line *line = &rows->line;
    tidy_line(line->text, line->length, rows->tidy);
    bool is_units = !state->has_bits && state->has_prose && is_row_of_dashes(rows->tidy);
    bool is_words = !is_gap(rows->tidy) && is_prose(line->text, line->length);
    if (line->resumed || line->unfinished || !(is_units || is_words))
        return fail_at_stray(state, offset, fault);
    if (!state->has_prose)
        fail_at_stray(state, offset, &state->prose_fault);
    state->has_prose = true;
    return state->has_bits || header_remember(&rows->header, rows->tidy, false, fault);
}

static bool is_like_decimal(const struct line *line)
{
    size_t end = 2;
    while (end < line->length && line->text[end] == '0')
        end++;
    return line->length > 2 && line->text[1] == ',' && end == line->length;
}

static bool read_free_line(struct bit_state *state, struct fault *fault)
{
    struct row_reader *rows = &state->rows;
    const struct line *line = &rows->line;
    if (!line->resumed) {
        state->in_comment = is_comment(line->text, line->length);
        state->columns_before = 0;
    }
    if (!state->has_bits && !line->resumed) {
        tidy_line(line->text, line->length, rows->tidy);
        if (state->in_comment)
            return header_remember(&rows->header, rows->tidy, true, fault);
        if (!look_for_table(state, fault))
            return false;
    }
    if (state->in_comment || state->is_table)
        return true;
    if (line->unfinished && line->length > LINE_PIECE_BYTES / 2)
        end_between_cells(rows);
    size_t scanned = scan_bits(line->text, line->length, state->bits, &state->count);
    if (scanned < line->length)
        return skip_prose(state, scanned, fault);
    if (line->unfinished) {
        state->columns_before += count_characters(line->text, line->length);
        state->in_comment = memchr(line->text, '#', line->length) != NULL;
    }
    if (state->count == 0)
        return true;
    if (state->has_bits && state->has_prose && source_is_port(rows->lines.source)) {
        source_warn(rows->lines.source, line->number - 1, "skipped a line of text");
    } else if (state->has_bits && state->has_prose) {
        *fault = state->prose_fault;
        return false;
    }
    state->has_bits = true;
    state->has_prose = false;
    state->rows_read++;
    state->rows_like_decimals += is_like_decimal(line);
    return true;
}

static bool check_end(const struct bit_state *state, struct fault *fault)
{
    if (state->is_table)
        return true;
    if (state->has_prose && !state->has_bits) {
        fault_set(fault, FAULT_INVALID, "%.400s; for text or other data, see encode --bytes",
                  state->prose_fault.message);
        return false;
    }
    return state->rows.options.column || state->rows_read < CONVINCING_ROWS ||
           state->rows_like_decimals < state->rows_read ||
           fail_at(&state->rows.lines, state->bit_line, fault,
                   "every line ends in \",0\", which could be a decimal comma; give --column 1 "
                   "for one bit a line, or --column all");
}

enum read_result bit_reader_refill(struct bit_reader *reader, struct fault *fault)
{
    struct bit_state *state = CONTAINER_OF(reader, struct bit_state, window);
    struct row_reader *rows = &state->rows;
    for (state->count = 0; state->count == 0;) {
        enum read_result result = state->is_table
                                      ? row_reader_next(rows, fault)
                                      : line_reader_next(&rows->lines, &rows->line, fault);
        if (result == READ_END && check_end(state, fault))
            return READ_END;
        if (result != READ_VALUE ||
            !(state->is_table ? read_table_row(state, fault) : read_free_line(state, fault)))
            return READ_FAILED;
    }
    state->bit_line = rows->line.number;
    *reader = (struct bit_reader){state->bits, state->bits + state->count};
    return READ_VALUE;
}
