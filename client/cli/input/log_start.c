#include "client/cli/input/log_start.h"

#include "client/cli/input/cell_value.h"
#include "client/cli/input/characters.h"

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

static bool is_cut_short(struct row_reader *reader, const struct lines_ahead *ahead, bool *is_half,
                         struct fault *fault)
{
    struct labelled_line split;
    size_t own, next, third;
    if (split_labels(ahead->text[0], &reader->options, &split) &&
        count_with_names(ahead, split.names, &reader->options) > 1)
        return *is_half = true;
    if (!measure_row(reader, ahead->text[0], &next, fault))
        return false;
    const enum cell_kind time_kind = cell_kind(cells_at(&reader->cells, 0));
    if (!measure_row(reader, ahead->text[1], &third, fault) ||
        !measure_row(reader, reader->tidy, &own, fault))
        return false;
    *is_half = reader->options.sample_rate_hz == 0 && next > 1 && next == third &&
               (own < next || cell_kind(cells_at(&reader->cells, 0)) != time_kind);
    return true;
}

bool look_at_log_start(struct row_reader *reader, bool *is_half, struct fault *fault)
{
    struct labelled_line split;
    struct lines_ahead ahead;
    const bool is_labelled = split_labels(reader->tidy, &reader->options, &split);
    /* Among counts a lost value would shift all the others. */
    const bool may_be_half = reader->line.number == 1 && reader->options.mode == TABLE_SAMPLES &&
                             !is_letter(*reader->tidy) && strpbrk(reader->tidy, "0123456789");
    *is_half = false;
    if (reader->line.unfinished || !(is_labelled || may_be_half))
        return true;
    if (!look_ahead(reader, &ahead, fault))
        return false;
    if (is_labelled && count_with_names(&ahead, split.names, &reader->options) > 0) {
        memcpy(reader->own_names, split.names, sizeof split.names);
        memcpy(reader->tidy, split.values, sizeof split.values);
        reader->options.delimiter = strchr(split.values, split.delimiter) ? split.delimiter : '\0';
        return header_remember(&reader->header, split.names, false, fault);
    }
    const bool has_letters =
        strpbrk(reader->tidy, "abcdfghijklmnopqrstuvwxyzABCDFGHIJKLMNOPQRSTUVWXYZ");
    return !may_be_half || (has_letters && !is_labelled) || ahead.count < 2 ||
           is_cut_short(reader, &ahead, is_half, fault);
}
