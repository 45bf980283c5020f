#include "reader/row.h"

#include "reader/characters.h"

#include <stdio.h>
#include <string.h>

enum { MOST_TEXT_LINES = 1000 };

/* Leaves the cell that a piece cuts short for the next. */
static bool end_at_delimiter(struct line *line, const struct lines *lines, char delimiter,
                             struct fault *fault)
{
    if (!delimiter)
        delimiter = detect_delimiter(line->text, line->length);
    size_t end = line->length;
    while (end > 0 && line->text[end - 1] != delimiter &&
           (delimiter != ' ' || line->text[end - 1] != '\t'))
        end--;
    if (end == 0)
        return fail_on_line(lines, line->number, fault, "a cell is longer than %d bytes",
                            LINE_PIECE_BYTES);
    line_cut(line, end);
    line->length--;
    return true;
}

enum read_result row_peek(struct row *row, const struct lines *lines, char delimiter,
                          struct fault *fault)
{
    struct line *line = &row->line;
    enum read_result result = lines_peek(lines, line, fault);
    if (result != READ_VALUE)
        return result;
    if (line->resumed ? row->kind == LINE_COMMENT : is_comment(line->text, line->length)) {
        row->kind = LINE_COMMENT;
        return READ_VALUE;
    }
    result = line->unfinished ? value_if(end_at_delimiter(line, lines, delimiter, fault))
                              : lines_close_quotes(lines, line, fault);
    if (result != READ_VALUE)
        return result;
    size_t length = tidy_line(line->text, line->length, row->tidy);
    /* A script's remark, which in an instrument's log could be a unit. */
    char *remark = lines->options.kind == INPUT_RESPONSE ? strchr(row->tidy, '%') : NULL;
    if (remark && is_digit(row->tidy[strspn(row->tidy, " \t+-.")]) && !strpbrk(remark, ",;\t")) {
        while (remark[-1] == ' ' || remark[-1] == '\t')
            remark--;
        *remark = '\0';
        length = (size_t)(remark - row->tidy);
    }
    const bool is_blank = strspn(row->tidy, " \t,;\"") == length && strcmp(row->tidy, "\"\"") != 0;
    row->kind = !is_blank                                        ? LINE_FILLED
                : length > 0 && strspn(row->tidy, " ") == length ? LINE_SPACES
                                                                 : LINE_EMPTY;
    return READ_VALUE;
}

char row_split(struct row *row, char delimiter, struct fault *fault)
{
    const size_t length = strlen(row->tidy);
    if (!delimiter)
        delimiter = detect_delimiter(row->tidy, length);
    return cells_split(&row->cells, row->tidy, length, delimiter, fault) ? delimiter : '\0';
}

bool text_run_add(struct text_run *run, const struct row *row, const struct lines *lines,
                  bool follows_data, struct fault *fault)
{
    if (run->count++ == 0) {
        run->first_line = row->line.number;
        snprintf(run->first, sizeof run->first, "%.*s", EXCERPT_BYTES - 1, row->tidy);
    }
    return (!row->line.unfinished && run->count <= MOST_TEXT_LINES) ||
           text_run_refuse(run, lines, follows_data, fault);
}

bool text_run_refuse(const struct text_run *run, const struct lines *lines, bool follows_data,
                     struct fault *fault)
{
    return fail_on_line(
        lines, run->first_line, fault, "\"%s\" is not a number, and %s", run->first,
        follows_data ? "more data follows it; if such lines hold no value, give --text-lines skip"
                     : "no row of numbers follows it; if the rows start with text, give --column");
}
