#include "client/cli/input/row_reader.h"

#include "client/cli/input/cell_value.h"
#include "client/cli/input/characters.h"
#include "common/numbers.h"

#include <stdio.h>
#include <string.h>

/* So that a stream of anything but numbers fails rather than waits. */
enum { MOST_TITLE_LINES = 1000 };

void row_reader_release(struct row_reader *reader)
{
    header_release(&reader->header);
    cells_release(&reader->cells);
}

static void count_kinds(const struct cells *cells, size_t kinds[CELL_KINDS])
{
    memset(kinds, 0, CELL_KINDS * sizeof *kinds);
    for (size_t at = 0; at < cells->filled; at++)
        kinds[cell_kind(cells->text[at])]++;
}

static bool is_not_finite(const char *text)
{
    return is_among(text, "inf -inf +inf infinity ovf ovld overload overflow ol err error ");
}

/* Tells a heading or a trailer from a damaged number such as "12x", which must not be skipped. */
static bool is_wording(const char *text, size_t fewest_letters)
{
    text += strspn(text, " \t\"");
    size_t run = 0, longest = 0;
    for (const char *at = text; *at; at++) {
        run = is_letter(*at) ? run + ((*at & 0xC0) != 0x80) : 0;
        longest = larger(longest, run);
    }
    bool numeric_start = is_digit(text[*text && strchr("+-.", *text)]);
    return !is_not_finite(text) && longest >= (numeric_start ? 3 : fewest_letters);
}

/* True if a number stands where the user or the header says that values are. */
static bool has_value_in_place(const struct row_reader *reader)
{
    const char *wanted = reader->options.column;
    uint64_t number;
    size_t matches;
    if (wanted) {
        size_t column = parse_whole(wanted, &number)
                            ? number - 1
                            : header_find(&reader->header, wanted, &matches);
        return cell_kind(cells_at(&reader->cells, column)) == CELL_NUMBER;
    }
    const char *above = reader->header.lines[0].text;
    if (above && is_among(above, "count counts value values "))
        return true;
    for (size_t at = 0; at < reader->header.width; at++)
        if (header_role(&reader->header, at) == COLUMN_VALUE &&
            cell_kind(cells_at(&reader->cells, at)) == CELL_NUMBER)
            return true;
    return false;
}

static bool is_first_row(const struct row_reader *reader, char delimiter)
{
    const struct cells *cells = &reader->cells;
    size_t kinds[CELL_KINDS];
    count_kinds(cells, kinds);
    size_t numbers = kinds[CELL_NUMBER], texts = kinds[CELL_TEXT];
    if (kinds[CELL_CLOCK] > 0 && reader->header.width > 1 && delimiter != ' ' &&
        cell_kind(cells->text[0]) != CELL_TEXT)
        return true;
    /* pandas writes ",0" over an index and a column that has no name. */
    if ((is_row_of_dashes(reader->tidy) && cells->count > 1) || strcmp(reader->tidy, ",0") == 0)
        return false;
    if (texts == 0) /* a date alone is a title */
        return numbers + kinds[CELL_GAP] > 0 || cells->filled == 0;
    if (numbers == 0)
        return !is_wording(reader->tidy, 1);
    if (cell_kind(cells->text[0]) != CELL_TEXT && *cells->text[0])
        return delimiter != ' ' || texts <= numbers + kinds[CELL_CLOCK] ||
               !is_wording(reader->tidy, 3);
    bool damaged_number = strpbrk(cells->text[0], "0123456789") && !is_wording(cells->text[0], 2);
    return numbers > texts || damaged_number || !is_wording(reader->tidy, 1) ||
           has_value_in_place(reader) || (kinds[CELL_CLOCK] > 0 && delimiter != ' ');
}

static bool is_trailer(const struct row_reader *reader)
{
    const char *first = cells_at(&reader->cells, 0);
    if (is_digit(*first) || cell_kind(first) != CELL_TEXT || !is_wording(reader->tidy, 2) ||
        is_not_finite(first))
        return false;
    size_t kinds[CELL_KINDS];
    count_kinds(&reader->cells, kinds);
    if (is_among(first, "total sum mean average "))
        return true;
    if (reader->has_labels)
        return kinds[CELL_NUMBER] + kinds[CELL_GAP] == 0 && reader->cells.count < 2;
    return kinds[CELL_NUMBER] <= kinds[CELL_TEXT];
}

/* "12,5" is one number or two. Sets `delimiter` to ' ' for one. */
static bool settle_lone_comma(struct row_reader *reader, char *delimiter, struct fault *fault)
{
    const struct table_options *options = &reader->options;
    const struct header *header = &reader->header;
    const char *text = reader->tidy + strspn(reader->tidy, " \t");
    char whole[EXCERPT_BYTES];
    double value;
    snprintf(whole, sizeof whole, "%.*s", (int)strcspn(text, " \t"), text);
    if (reader->cells.count != 2 || reader->cells.filled != 2 || !*reader->cells.text[0] ||
        whole[strcspn(whole, ",") + (strchr(whole, ',') != NULL)] == '\0' ||
        !parse_number(whole, DECIMAL_COMMA, &value))
        return true;
    /* "Signal, mV" may be the name of a single column. */
    bool named = header->width > 1 &&
                 (header_role(header, 0) == COLUMN_TIME || header_role(header, 0) == COLUMN_INDEX ||
                  !strstr(header->lines[0].text, ", "));
    bool needs_times = options->mode == TABLE_SAMPLES && options->sample_rate_hz == 0;
    if (named || options->time_column)
        return true;
    if (options->decimal == DECIMAL_COMMA || strpbrk(whole, "eE"))
        *delimiter = ' ';
    else if (options->column || needs_times)
        return true;
    else if (options->decimal == DECIMAL_POINT)
        *delimiter = parse_number(whole, DECIMAL_POINT, &value) ? ' ' : ',';
    else if (!strchr(whole, '.'))
        return fail_at_row(reader, fault,
                           "\"%s\" could be one number or two; give --decimal comma, or "
                           "--column 2, or --column all",
                           whole);
    return true;
}

static bool split_and_fit(struct row_reader *reader, char delimiter, struct fault *fault)
{
    return cells_split(&reader->cells, reader->tidy, strlen(reader->tidy), delimiter, fault) &&
           header_fit(&reader->header, &reader->cells, delimiter, reader->options.column, fault);
}

static bool try_first_row(struct row_reader *reader, bool *is_row, struct fault *fault)
{
    char given = reader->options.delimiter;
    char delimiter = given ? given : detect_delimiter(reader->tidy, strlen(reader->tidy));
    if (!split_and_fit(reader, delimiter, fault))
        return false;
    *is_row = is_first_row(reader, delimiter);
    if (!*is_row)
        return header_remember(&reader->header, reader->tidy, false, fault);
    if (!given && delimiter == ',' &&
        !(settle_lone_comma(reader, &delimiter, fault) && split_and_fit(reader, delimiter, fault)))
        return false;
    reader->delimiter = delimiter;
    reader->started = true;
    reader->has_labels = cell_kind(cells_at(&reader->cells, 0)) == CELL_TEXT;
    reader->text_lines = 0;
    return true;
}

/* Gives the cell that a piece cuts short back to the line reader. */
static bool end_at_delimiter(struct row_reader *reader, struct fault *fault)
{
    struct line *line = &reader->line;
    char delimiter = reader->started ? reader->delimiter : reader->options.delimiter;
    if (!delimiter)
        delimiter = detect_delimiter(line->text, line->length);
    size_t end = line->length;
    while (end > 0 && line->text[end - 1] != delimiter &&
           (delimiter != ' ' || line->text[end - 1] != '\t'))
        end--;
    if (end == 0)
        return fail_at_row(reader, fault, "a cell is longer than %d bytes", LINE_PIECE_BYTES);
    line_reader_unread(&reader->lines, line, end);
    line->length = end - 1;
    return true;
}

static bool skip_comment(struct row_reader *reader, struct fault *fault)
{
    struct line *line = &reader->line;
    if (!reader->started) {
        tidy_line(line->text, line->length, reader->tidy);
        if (!header_remember(&reader->header, reader->tidy, true, fault))
            return false;
    }
    while (line->unfinished)
        if (line_reader_next(&reader->lines, line, fault) == READ_FAILED)
            return false;
    return true;
}

static bool fail_at_text(const struct row_reader *reader, struct fault *fault)
{
    return fail_at(&reader->lines, reader->first_text_line, fault, "\"%s\" is not a number, and %s",
                   reader->first_text,
                   reader->started ? "more data follows it"
                                   : "no row of numbers follows it; if the rows start with "
                                     "text, give --column");
}

static bool read_line(struct row_reader *reader, bool *is_row, struct fault *fault)
{
    struct line *line = &reader->line;
    if (!line->resumed && is_comment(line->text, line->length))
        return skip_comment(reader, fault);
    char declared = reader->started ? '\0' : declared_delimiter(line->text, line->length);
    if (declared) {
        if (!reader->options.delimiter)
            reader->options.delimiter = declared;
        return true;
    }
    if (line->unfinished ? !end_at_delimiter(reader, fault)
                         : !line_reader_close_quotes(&reader->lines, line, fault))
        return false;
    size_t length = tidy_line(line->text, line->length, reader->tidy);
    bool blank = strspn(reader->tidy, " \t,;\"") == length && strcmp(reader->tidy, "\"\"") != 0;
    if (blank && !(reader->started && (line->resumed || line->unfinished))) {
        /* Spaces alone are not how an empty cell is saved. */
        reader->blanks_before += length == 0 || strspn(reader->tidy, " ") < length;
        return true;
    }
    if (!reader->started) {
        if (!try_first_row(reader, is_row, fault))
            return false;
    } else {
        if (!cells_split(&reader->cells, reader->tidy, length, reader->delimiter, fault))
            return false;
        *is_row = line->resumed || !is_trailer(reader);
    }
    if (!*is_row && reader->text_lines++ == 0) {
        reader->first_text_line = line->number;
        snprintf(reader->first_text, EXCERPT_BYTES, "%.*s", EXCERPT_BYTES - 1, reader->tidy);
    }
    bool misplaced = *is_row ? reader->text_lines > 0
                             : line->unfinished || reader->text_lines > MOST_TITLE_LINES;
    return !misplaced || fail_at_text(reader, fault);
}

enum read_result row_reader_next(struct row_reader *reader, struct fault *fault)
{
    reader->blanks_before = 0;
    for (bool is_row = false; !is_row;) {
        enum read_result result = line_reader_next(&reader->lines, &reader->line, fault);
        if (result == READ_END && !reader->started && reader->text_lines > 0) {
            fail_at_text(reader, fault);
            return READ_FAILED;
        }
        if (result != READ_VALUE)
            return result;
        if (!read_line(reader, &is_row, fault))
            return READ_FAILED;
    }
    return READ_VALUE;
}
