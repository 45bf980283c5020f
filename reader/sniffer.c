#include "reader/sniffer.h"

#include "reader/block.h"
#include "reader/cell_value.h"
#include "reader/columns.h"
#include "reader/labview.h"
#include "reader/line_kind.h"
#include "reader/log_start.h"

#include <stdio.h>
#include <string.h>

void sniffer_start(struct beginning *own, struct lines *lines)
{
    own->lines = lines;
    own->dialect.options = lines->options;
    own->dialect.decimal = lines->options.decimal;
    own->declared_delimiter = lines->options.delimiter;
    if (lines->origin == FROM_PORT && lines->options.text_lines == LINES_DETECT)
        own->dialect.options.text_lines = LINES_SKIP;
}

void sniffer_release(struct beginning *own)
{
    header_release(&own->header);
    cells_release(&own->row.cells);
    cells_release(&own->ahead.cells);
}

/* "12,5" is one number or two. Sets `delimiter` to ' ' for one. */
static bool settle_lone_comma(const struct beginning *own, char *delimiter, struct fault *fault)
{
    const struct input_options *options = &own->dialect.options;
    const struct header *header = &own->header;
    const char *text = own->row.tidy + strspn(own->row.tidy, " \t");
    char whole[EXCERPT_BYTES];
    double value;
    snprintf(whole, sizeof whole, "%.*s", (int)strcspn(text, " \t"), text);
    if (own->row.cells.count != 2 || own->row.cells.filled != 2 || !*own->row.cells.text[0] ||
        whole[strcspn(whole, ",") + (strchr(whole, ',') != NULL)] == '\0' ||
        !parse_number(whole, DECIMAL_COMMA, &value))
        return true;
    /* "Signal, mV" may be the name of a single column. */
    bool named = header->width > 1 &&
                 (header_role(header, 0) == COLUMN_TIME || header_role(header, 0) == COLUMN_INDEX ||
                  !strstr(header->lines[0].text, ", "));
    if (named || options->time_column)
        return true;
    if (options->decimal == DECIMAL_COMMA || strpbrk(whole, "eE"))
        *delimiter = ' ';
    else if (options->column || wants_times(options))
        return true;
    else if (options->decimal == DECIMAL_POINT)
        *delimiter = parse_number(whole, DECIMAL_POINT, &value) ? ' ' : ',';
    else if (!strchr(whole, '.'))
        return fail_on_line(own->lines, own->row.line.number, fault,
                            "\"%s\" could be one number or two; give --decimal comma, or "
                            "--column 2, or --column all",
                            whole);
    return true;
}

/* The delimiter may be 0 if it is not known. */
static bool split_and_fit(struct beginning *own, char delimiter, struct fault *fault)
{
    return (own->dialect.delimiter = row_split(&own->row, delimiter, fault)) &&
           header_fit(&own->header, &own->row.cells, own->dialect.delimiter,
                      own->dialect.options.column, fault);
}

static bool start_labelled_rows(struct beginning *own, const struct labelled_line *split,
                                struct fault *fault)
{
    const char delimiter = strchr(split->values, split->delimiter) ? split->delimiter : '\0';
    memcpy(own->dialect.labels, split->names, sizeof split->names);
    memcpy(own->row.tidy, split->values, strlen(split->values) + 1);
    own->declared_delimiter = delimiter;
    return header_remember(&own->header, split->names, false, fault) &&
           split_and_fit(own, delimiter, fault);
}

/* Nothing is remembered while it must wait. */
static bool weigh_line(struct beginning *own, bool *is_row, struct fault *fault)
{
    struct row *row = &own->row;
    struct labelled_line split;
    enum first_line kind = FIRST_ORDINARY;
    if ((!row->line.unfinished && !look_at_log_start(own, &split, &kind, fault)) ||
        !split_and_fit(own, own->declared_delimiter, fault))
        return false;
    *is_row = kind == FIRST_LABELLED ||
              (kind == FIRST_ORDINARY && looks_like_row(row, own->dialect.delimiter, &own->header,
                                                        own->dialect.options.column));
    /* LabVIEW's rows may lack a time and have a comment. */
    *is_row |= own->dialect.is_labview && *row->tidy == own->dialect.delimiter;
    if (*is_row && kind == FIRST_ORDINARY && !own->must_wait && !look_for_block(own, is_row, fault))
        return false;
    if (own->must_wait)
        return true;
    if (kind == FIRST_LABELLED)
        return start_labelled_rows(own, &split, fault);
    own->dialect.follows_half_line |= kind == FIRST_HALF;
    return *is_row ||
           ((kind == FIRST_HALF || header_remember(&own->header, row->tidy, false, fault)) &&
            text_run_add(&own->titles, row, own->lines, false, fault));
}

static bool take_line(struct beginning *own, bool *is_row, struct fault *fault)
{
    struct row *row = &own->row;
    if (own->lines->origin == FROM_VECTOR)
        own->dialect.options.column = own->dialect.options.time_column = NULL;
    if (row->kind == LINE_COMMENT) {
        tidy_line(row->line.text, row->line.length, row->tidy);
        return row->line.resumed || header_remember(&own->header, row->tidy, true, fault);
    }
    bool is_labview = false;
    if (row->kind == LINE_FILLED && !labview_take_line(own, &is_labview, fault))
        return false;
    const char declared = declared_delimiter(row->line.text, row->line.length);
    if (declared && !own->declared_delimiter)
        own->declared_delimiter = declared;
    return declared || is_labview || row->kind != LINE_FILLED || weigh_line(own, is_row, fault);
}

static bool settle_dialect(struct beginning *own, struct fault *fault)
{
    struct dialect *dialect = &own->dialect;
    const struct cells *cells = &own->row.cells;
    char delimiter = dialect->delimiter;
    if (!own->declared_delimiter && delimiter == ',' &&
        !(settle_lone_comma(own, &delimiter, fault) && split_and_fit(own, delimiter, fault)))
        return false;
    cells_blank(&own->row.cells, dialect->first_column);
    dialect->first_line = own->row.line.number;
    dialect->has_header = own->header.width > 0;
    dialect->rows_start_with_text = cell_kind(cells_at(cells, 0)) == CELL_TEXT;
    dialect->may_start_with_header = own->header.width < 2 && cells_are_column_numbers(cells, 0);
    return choose_columns(own, fault);
}

enum read_result sniff(struct beginning *own, struct dialect *dialect, struct fault *fault)
{
    for (bool is_row = false;; lines_take(own->lines, &own->row.line)) {
        const enum read_result result =
            row_peek(&own->row, own->lines, own->declared_delimiter, fault);
        if (result == READ_END && own->titles.count > 0)
            return value_if(text_run_refuse(&own->titles, own->lines, false, fault));
        if (result != READ_VALUE)
            return result;
        own->must_wait = false;
        if (!take_line(own, &is_row, fault))
            return READ_FAILED;
        if (own->must_wait)
            return READ_WAIT;
        if (is_row)
            break;
    }
    const bool settled = settle_dialect(own, fault);
    *dialect = own->dialect;
    return value_if(settled);
}
