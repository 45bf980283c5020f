#include "reader/bits.h"

#include "common/memory.h"
#include "common/utf8.h"
#include "reader/bit_text.h"
#include "reader/cell_value.h"
#include "reader/characters.h"
#include "reader/index_column.h"
#include "reader/sniffer.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_CELL_BYTES = 64, CONVINCING_ROWS = 4 };

struct bit_state {
    struct bit_reader window;
    struct text *text;
    /* Lines of bits need no dialect. A header over columns, or --column, makes the text a table. */
    enum { UNDECIDED, FREE_LINES, SNIFFING, TABLE } stage;
    bool has_bits, in_comment;
    struct dialect dialect;
    struct index_column index;
    struct line line; /* the latest free one */
    uint64_t bit_line;
    uint64_t columns_before; /* in earlier pieces of the line */
    uint64_t rows_read, rows_like_decimals;
    bool has_prose; /* since the latest bit; `prose_fault` is the error if it is out of place */
    struct fault prose_fault;
    size_t count;
    bool bits[LINE_PIECE_BYTES];
    struct rows rows;
    struct beginning beginning;
};

struct bit_reader *bit_reader_open(struct text *text, struct fault *fault)
{
    struct bit_state *state = text ? allocate(1, sizeof *state, fault) : NULL;
    if (!state)
        return NULL;
    state->text = text;
    state->rows.lines = text_lines(text);
    state->rows.dialect = &state->dialect;
    sniffer_start(&state->beginning, text_lines(text));
    return &state->window;
}

void bit_reader_close(struct bit_reader *reader)
{
    if (!reader)
        return;
    struct bit_state *state = CONTAINER_OF(reader, struct bit_state, window);
    sniffer_release(&state->beginning);
    cells_release(&state->rows.row.cells);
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
    const struct line *line = &state->line;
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
    fault_locate(fault, "%s:%" PRIu64 ":%" PRIu64, state->rows.lines->name, line->number,
                 state->columns_before + count_characters(line->text, offset) + 1);
    return false;
}

static bool read_table_row(struct bit_state *state, struct fault *fault)
{
    struct rows *rows = &state->rows;
    if (rows->text_before.count > 0)
        return text_run_refuse(&rows->text_before, rows->lines, true, fault);
    if (!rows_check_width(rows, fault))
        return false;
    if (index_column_advance(&state->index, rows) > 0 ||
        (rows->lines->origin == FROM_SHEET && rows->blanks_before > 0 && rows->count > 0))
        return fail_at_row(rows, fault,
                           "a row is missing before this one, and a bit cannot be guessed");
    const char *cell = cell_in(rows, &state->dialect.value);
    state->bit_line = rows->row.line.number;
    size_t length = strlen(cell);
    if (length > 2 && cell[1] == ',' && strspn(cell + 2, "0") == length - 2)
        length = 1;
    if (scan_bits(cell, length, state->bits, &state->count) == length && state->count > 0)
        return true;
    return fail_at_row(rows, fault, "\"%.40s\" in column %zu is not a bit (0 or 1)", cell,
                       state->dialect.value.at + 1);
}

/* Whether the lines above name the columns of this one. */
static bool look_for_table(struct bit_state *state, bool *is_table, struct fault *fault)
{
    struct header *header = &state->beginning.header;
    struct row *row = &state->beginning.row;
    const char delimiter = row_split(row, '\0', fault);
    if (!delimiter || !header_fit(header, &row->cells, delimiter, NULL, fault))
        return false;
    /* "My message" over "0110 1001" is a title. */
    const bool words_of_bits = delimiter == ' ' && strspn(cells_at(&row->cells, 0), "01") > 1 &&
                               header_role(header, 0) != COLUMN_TIME;
    for (size_t at = 0;
         header->width > 1 && row->cells.count > 1 && !words_of_bits && at < row->cells.filled;
         at++)
        *is_table |= cell_kind(row->cells.text[at]) == CELL_NUMBER;
    return true;
}

/* Keeps a cell such as 1.0 from being cut in two by the end of a piece. */
static void end_between_cells(struct line *line)
{
    for (size_t end = line->length; end > line->length - LONGEST_CELL_BYTES; end--) {
        if (is_digit(line->text[end - 1]) && is_bit_separator(line->text[end - 2]) &&
            (line->text[end - 2] != ',' || !memchr(line->text, ';', line->length))) {
            line_cut(line, end - 1);
            return;
        }
    }
}

static bool skip_prose(struct bit_state *state, size_t offset, struct fault *fault)
{
    const struct line *line = &state->line;
    char *tidy = state->beginning.row.tidy;
    tidy_line(line->text, line->length, tidy);
    bool is_units = !state->has_bits && state->has_prose && is_row_of_dashes(tidy);
    bool is_words = !is_gap(tidy) && is_prose(line->text, line->length);
    if (line->resumed || line->unfinished || !(is_units || is_words))
        return fail_at_stray(state, offset, fault);
    if (!state->has_prose)
        fail_at_stray(state, offset, &state->prose_fault);
    state->has_prose = true;
    return state->has_bits || header_remember(&state->beginning.header, tidy, false, fault);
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
    struct lines *lines = state->rows.lines;
    struct line *line = &state->line;
    if (!line->resumed) {
        state->in_comment = is_comment(line->text, line->length);
        state->columns_before = 0;
    }
    if (!state->in_comment && line->unfinished && line->length > LINE_PIECE_BYTES / 2)
        end_between_cells(line);
    lines_take(lines, line);
    if (state->in_comment)
        return true;
    size_t scanned = scan_bits(line->text, line->length, state->bits, &state->count);
    if (scanned < line->length &&
        !(lines->options.kind == INPUT_CODEBOOK && line->text[scanned] == '%' && !line->unfinished))
        return skip_prose(state, scanned, fault);
    if (line->unfinished) {
        state->columns_before += count_characters(line->text, line->length);
        state->in_comment = memchr(line->text, '#', line->length) != NULL;
    }
    if (state->count == 0)
        return true;
    if (state->has_bits && state->has_prose && lines->origin == FROM_PORT) {
        lines_warn(lines, line->number - 1, "skipped a line of text");
    } else if (state->has_bits && state->has_prose) {
        *fault = state->prose_fault;
        return false;
    }
    state->has_bits = true;
    state->has_prose = false;
    state->bit_line = line->number;
    state->rows_read++;
    state->rows_like_decimals += is_like_decimal(line);
    return true;
}

static bool check_end(const struct bit_state *state, struct fault *fault)
{

    if (state->has_prose && !state->has_bits) {
        fault_set(fault, FAULT_INVALID, "%.400s; for text or other data, see encode --bytes",
                  state->prose_fault.message);
        return false;
    }
    return state->rows.lines->options.column || state->rows_read < CONVINCING_ROWS ||
           state->rows_like_decimals < state->rows_read ||
           fail_on_line(
               state->rows.lines, state->bit_line, fault,
               "every line ends in \",0\", which could be a decimal comma; give --column 1 "
               "for one bit a line, or --column all");
}

/* At each line before the first bit. */
static bool look_at_top(struct bit_state *state, struct fault *fault)
{
    const struct lines *lines = state->rows.lines;
    const struct line *line = &state->line;
    struct beginning *beginning = &state->beginning;
    bool is_table = lines->options.column && !wants_all_cells(&lines->options);
    if (lines->origin == FROM_VECTOR)
        is_table = false;
    else if (wants_all_cells(&lines->options))
        return true;
    if (!is_table && !line->resumed) {
        tidy_line(line->text, line->length, beginning->row.tidy);
        if (is_comment(line->text, line->length))
            return header_remember(&beginning->header, beginning->row.tidy, true, fault);
        if (!line->unfinished && beginning->header.lines[0].text &&
            !look_for_table(state, &is_table, fault))
            return false;
    }
    state->stage = is_table ? SNIFFING : UNDECIDED;
    return true;
}

static enum read_result read_some(struct bit_state *state, struct fault *fault)
{
    enum read_result result;
    if (state->stage == SNIFFING) {
        /* What looked like a table may have been two lines of a title. */
        if ((result = sniff(&state->beginning, &state->dialect, fault)) == READ_VALUE)
            state->stage = state->dialect.all_cells ? FREE_LINES : TABLE;
        return result;
    }
    if (state->stage == TABLE)
        return (result = rows_next(&state->rows, fault)) == READ_VALUE
                   ? value_if(read_table_row(state, fault))
                   : result;
    if ((result = lines_peek(state->rows.lines, &state->line, fault)) != READ_VALUE)
        return result != READ_END || check_end(state, fault) ? result : READ_FAILED;
    return value_if((state->stage != UNDECIDED || state->has_bits || look_at_top(state, fault)) &&
                    (state->stage == SNIFFING || read_free_line(state, fault)));
}

enum read_result bit_reader_refill(struct bit_reader *reader, struct fault *fault)
{
    struct bit_state *state = CONTAINER_OF(reader, struct bit_state, window);
    for (state->count = 0; state->count == 0;) {
        enum read_result result = read_some(state, fault);
        if (result == READ_WAIT)
            result = text_refill(state->text, fault);
        if (result != READ_VALUE)
            return result;
    }
    *reader = (struct bit_reader){state->bits, state->bits + state->count};
    return READ_VALUE;
}
