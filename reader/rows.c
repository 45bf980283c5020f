#include "reader/rows.h"

#include "common/numbers.h"
#include "reader/cell_value.h"
#include "reader/characters.h"
#include "reader/line_kind.h"
#include "reader/log_start.h"

#include <stdio.h>
#include <string.h>

/* So that a stream of anything but numbers fails rather than waits. */
enum { MOST_TITLE_LINES = 1000 };

void row_reader_release(struct row_reader *reader)
{
    header_release(&reader->header);
    cells_release(&reader->cells);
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
    enum first_line kind;
    if (!look_at_log_start(reader, &kind, fault))
        return false;
    if (kind == LINE_HALF)
        return reader->began_mid_line = true;
    char given = reader->options.delimiter;
    char delimiter = given ? given : detect_delimiter(reader->tidy, strlen(reader->tidy));
    if (!split_and_fit(reader, delimiter, fault))
        return false;
    *is_row = kind != LINE_ABOVE && is_first_row(reader, delimiter);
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

bool row_reader_refuse_text(const struct row_reader *reader, struct fault *fault)
{
    return fail_at(&reader->lines, reader->first_text_line, fault, "\"%s\" is not a number, and %s",
                   reader->first_text,
                   reader->started
                       ? "more data follows it; if such lines hold no value, give --text-lines skip"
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
        struct labelled_line split;
        const bool is_labelled =
            *reader->own_names && split_labels(reader->tidy, &reader->options, &split);
        const bool is_own = is_labelled && strcmp(split.names, reader->own_names) == 0;
        const bool is_foreign =
            is_labelled && !is_own && is_of_another_series(&split, &reader->options);
        if (is_own)
            length = (size_t)(stpcpy(reader->tidy, split.values) - reader->tidy);
        if (!cells_split(&reader->cells, reader->tidy, length, reader->delimiter, fault))
            return false;
        *is_row = line->resumed || !(is_foreign || is_text_line(reader));
    }
    if (!*is_row && reader->text_lines++ == 0) {
        reader->first_text_line = line->number;
        snprintf(reader->first_text, EXCERPT_BYTES, "%.*s", EXCERPT_BYTES - 1, reader->tidy);
    }
    bool misplaced = *is_row ? reader->text_lines > 0 && !reader->takes_text
                             : line->unfinished || reader->text_lines > MOST_TITLE_LINES;
    return !misplaced || row_reader_refuse_text(reader, fault);
}

enum read_result row_reader_next(struct row_reader *reader, struct fault *fault)
{
    reader->blanks_before = reader->text_lines = 0;
    reader->follows_reset = false;
    for (bool is_row = false; !is_row;) {
        enum read_result result = line_reader_next(&reader->lines, &reader->line, fault);
        if (result == READ_END && !reader->started && reader->text_lines > 0) {
            row_reader_refuse_text(reader, fault);
            return READ_FAILED;
        }
        if (result != READ_VALUE)
            return result;
        reader->follows_reset |= reader->line.after_reset && reader->started;
        if (!read_line(reader, &is_row, fault))
            return READ_FAILED;
    }
    return READ_VALUE;
}
