#include "reader/log_start.h"

#include "reader/cell_value.h"
#include "reader/characters.h"

#include <string.h>

enum { LINES_AHEAD = 4 }; /* two rows, with a blank line or a status line before each */

struct lines_ahead {
    int count;
    char text[LINES_AHEAD][LABELLED_LINE_BYTES];
};

static bool look_ahead(struct row_reader *reader, struct lines_ahead *ahead, struct fault *fault)
{
    struct line rest;
    if (!line_reader_look_ahead(&reader->lines, LINES_AHEAD, &rest, fault))
        return false;
    const char *at = rest.text, *end = rest.text + rest.length;
    ahead->count = 0;
    for (int line = 0; line < LINES_AHEAD && at < end; line++) {
        const char *newline = memchr(at, '\n', (size_t)(end - at));
        const size_t length = (size_t)((newline ? newline : end) - at);
        if (length < LABELLED_LINE_BYTES && tidy_line(at, length, ahead->text[ahead->count]) > 0)
            ahead->count++;
        at += length + (newline != NULL);
    }
    return true;
}

static int count_with_names(const struct lines_ahead *ahead, const char *names,
                            const struct table_options *options)
{
    struct labelled_line split;
    int count = 0;
    for (int line = 0; line < ahead->count; line++)
        count +=
            split_labels(ahead->text[line], options, &split) && strcmp(split.names, names) == 0;
    return count;
}

static bool names_wanted_series(const struct lines_ahead *ahead,
                                const struct table_options *options)
{
    struct labelled_line split;
    for (int line = 0; line < ahead->count; line++)
        if (split_labels(ahead->text[line], options, &split) &&
            !is_of_another_series(&split, options))
            return true;
    return false;
}

/* The cells of a line that starts with a number or a time, and otherwise 0. */
static bool measure_row(struct row_reader *reader, const char *text, size_t *width,
                        struct fault *fault)
{
    const char given = reader->options.delimiter;
    if (!cells_split(&reader->cells, text, strlen(text),
                     given ? given : detect_delimiter(text, strlen(text)), fault))
        return false;
    const enum cell_kind kind = cell_kind(cells_at(&reader->cells, 0));
    *width = kind == CELL_NUMBER || kind == CELL_CLOCK ? reader->cells.count : 0;
    return true;
}

static bool look_for_cut_row(struct row_reader *reader, const struct lines_ahead *ahead,
                             enum first_line *kind, struct fault *fault)
{
    size_t own, next, third;
    if (!measure_row(reader, ahead->text[0], &next, fault))
        return false;
    const enum cell_kind time_kind = cell_kind(cells_at(&reader->cells, 0));
    if (!measure_row(reader, ahead->text[1], &third, fault) ||
        !measure_row(reader, reader->tidy, &own, fault))
        return false;
    if (reader->options.sample_rate_hz == 0 && next > 1 && next == third &&
        (own < next || cell_kind(cells_at(&reader->cells, 0)) != time_kind))
        *kind = LINE_HALF;
    return true;
}

/* Whether "unt=13" could be the end of a line such as "count=19", or "13" or "=13" could. */
static bool is_end_of(const char *line, const char *whole)
{
    const char *numeric = "0123456789+-.";
    size_t own = strlen(line), other = strlen(whole);
    for (;; own--, other--) {
        while (own > 0 && strchr(numeric, line[own - 1]))
            own--;
        while (other > 0 && strchr(numeric, whole[other - 1]))
            other--;
        if (own == 0 || other == 0 || line[own - 1] != whole[other - 1])
            return own == 0;
    }
}

static bool starts_labelled_log(const struct row_reader *reader, const struct lines_ahead *ahead)
{
    struct labelled_line split;
    return ahead->count > 1 && split_labels(ahead->text[0], &reader->options, &split) &&
           count_with_names(ahead, split.names, &reader->options) > 1;
}

/* Among counts a lost value would shift all the others. */
static bool take_half(struct row_reader *reader, enum first_line *kind, struct fault *fault)
{
    *kind = LINE_HALF;
    return reader->options.mode == TABLE_SAMPLES || source_is_port(reader->lines.source) ||
           fail_at(&reader->lines, reader->line.number, fault,
                   "\"%.40s\" looks like the end of a line, so its value may be wrong; mend it, or "
                   "remove it",
                   reader->tidy);
}

/* pandas writes ",0" over an index and a column that has no name. */
static bool is_unnamed_header(const char *text)
{
    return *text && strchr(",;\t", *text) && strcmp(text + 1, "0") == 0;
}

bool look_at_log_start(struct row_reader *reader, enum first_line *kind, struct fault *fault)
{
    struct labelled_line split;
    struct lines_ahead ahead;
    const bool is_labelled = split_labels(reader->tidy, &reader->options, &split);
    const bool may_be_half = reader->line.number == 1 && reader->options.mode == TABLE_SAMPLES &&
                             !is_letter(*reader->tidy) && strpbrk(reader->tidy, "0123456789");
    *kind = LINE_ORDINARY;
    if (reader->line.unfinished || !(is_labelled || may_be_half || is_unnamed_header(reader->tidy)))
        return true;
    if (!look_ahead(reader, &ahead, fault))
        return false;
    if (is_unnamed_header(reader->tidy) && ahead.count > 0) {
        *kind = *ahead.text[0] == *reader->tidy ? LINE_ORDINARY : LINE_ABOVE;
        return true;
    }
    if (is_labelled && is_of_another_series(&split, &reader->options) &&
        names_wanted_series(&ahead, &reader->options)) {
        *kind = LINE_ABOVE;
        return true;
    }
    if (is_labelled && count_with_names(&ahead, split.names, &reader->options) > 0) {
        memcpy(reader->own_names, split.names, sizeof split.names);
        memcpy(reader->tidy, split.values, sizeof split.values);
        reader->options.delimiter = strchr(split.values, split.delimiter) ? split.delimiter : '\0';
        return header_remember(&reader->header, split.names, false, fault);
    }
    const bool has_letters =
        strpbrk(reader->tidy, "abcdfghijklmnopqrstuvwxyzABCDFGHIJKLMNOPQRSTUVWXYZ");
    const bool is_bare = may_be_half && (!has_letters || is_labelled);
    if (reader->line.number == 1 && starts_labelled_log(reader, &ahead) &&
        (is_bare || is_end_of(reader->tidy, ahead.text[0])))
        return take_half(reader, kind, fault);
    return !is_bare || ahead.count < 2 || look_for_cut_row(reader, &ahead, kind, fault);
}
