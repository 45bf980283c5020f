#include "reader/log_start.h"

#include "reader/cell_value.h"

#include <string.h>

enum { LINES_AHEAD = 4 }; /* two rows, with a blank line or a status line before each */

static bool next_line(struct beginning *own, bool is_first)
{
    if (is_first)
        own->ahead.line = own->row.line;
    return look_further(own, LINES_AHEAD);
}

/* Whether so many of the next lines have these names. */
static bool have_names(struct beginning *own, const char *names, int count)
{
    struct labelled_line split;
    for (bool is_first = true; count > 0 && next_line(own, is_first); is_first = false)
        count -= split_labels(own->ahead.tidy, &own->dialect.options, &split) &&
                 strcmp(split.names, names) == 0;
    return count == 0;
}

static bool name_wanted_series(struct beginning *own)
{
    const struct input_options *options = &own->dialect.options;
    struct labelled_line split;
    for (bool is_first = true; next_line(own, is_first); is_first = false)
        if (split_labels(own->ahead.tidy, options, &split) &&
            !is_of_another_series(&split, options))
            return true;
    return false;
}

/* A row that starts with a number or a time has a width. */
struct row_outline {
    enum cell_kind first;
    size_t width;
};

static bool outline_row(const struct beginning *own, struct row *row, struct row_outline *outline,
                        struct fault *fault)
{
    if (!row_split(row, own->declared_delimiter, fault))
        return false;
    outline->first = cell_kind(cells_at(&row->cells, 0));
    outline->width =
        outline->first == CELL_NUMBER || outline->first == CELL_CLOCK ? row->cells.count : 0;
    return true;
}

static bool look_for_cut_row(struct beginning *own, enum first_line *kind, struct fault *fault)
{
    struct row_outline first, next[2] = {0};
    for (int at = 0; at < 2 && next_line(own, at == 0); at++)
        if (!outline_row(own, &own->ahead, &next[at], fault))
            return false;
    if (!outline_row(own, &own->row, &first, fault))
        return false;
    if (next->width > 1 && next->width == next[1].width &&
        (first.width < next->width || first.first != next->first))
        *kind = FIRST_HALF;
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

static bool ends_labelled_line(struct beginning *own, bool is_bare)
{
    struct labelled_line split;
    return next_line(own, true) && split_labels(own->ahead.tidy, &own->dialect.options, &split) &&
           (is_bare || is_end_of(own->row.tidy, own->ahead.tidy)) &&
           have_names(own, split.names, 2);
}

/* pandas writes ",0" over an index and a column that has no name. */
static bool is_unnamed_header(const char *text)
{
    return *text && strchr(",;\t", *text) && strcmp(text + 1, "0") == 0;
}

bool look_at_log_start(struct beginning *own, struct labelled_line *split, enum first_line *kind,
                       struct fault *fault)
{
    const struct input_options *options = &own->dialect.options;
    const char *text = own->row.tidy;
    const bool is_labelled = split_labels(text, options, split), is_top = own->row.line.number == 1;
    const bool may_be_half =
        is_top && is_sampled(options) && !is_letter(*text) && strpbrk(text, "0123456789");
    const bool is_bare =
        may_be_half &&
        (is_labelled || !strpbrk(text, "abcdfghijklmnopqrstuvwxyzABCDFGHIJKLMNOPQRSTUVWXYZ"));
    *kind = FIRST_ORDINARY;
    if (is_unnamed_header(text) && next_line(own, true)) {
        *kind = *own->ahead.tidy == *text ? FIRST_ORDINARY : FIRST_ABOVE;
    } else if (is_labelled && is_of_another_series(split, options) && name_wanted_series(own)) {
        *kind = FIRST_ABOVE;
    } else if (is_labelled && have_names(own, split->names, 1)) {
        *kind = FIRST_LABELLED;
    } else if (is_top && (is_labelled || may_be_half) && ends_labelled_line(own, is_bare)) {
        *kind = FIRST_HALF;
        /* Among counts a lost value would shift all the others. */
        return own->must_wait || is_sampled(options) || own->lines->origin == FROM_PORT ||
               fail_on_line(own->lines, 1, fault,
                            "\"%.40s\" looks like the end of a line, so its value may be wrong; "
                            "mend it, or remove it",
                            text);
    } else if (is_bare && wants_times(options)) {
        return look_for_cut_row(own, kind, fault);
    }
    return true;
}
