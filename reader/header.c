#include "reader/header.h"

#include "common/memory.h"
#include "reader/cell_value.h"
#include "reader/characters.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { WORD_BYTES = 24 };

static void release_line(struct header_line *line)
{
    free(line->text);
    cells_release(&line->names);
}

void header_release(struct header *header)
{
    for (size_t at = 0; at < HEADER_LINES; at++)
        release_line(&header->lines[at]);
}

bool header_remember(struct header *header, const char *text, bool is_comment, struct fault *fault)
{
    char *copy = copy_text(is_comment ? text + strspn(text, "#%/ \t") : text, fault);
    if (!copy)
        return false;
    /* Comments make way first, so that any number of them may follow the names. */
    size_t dropped = HEADER_LINES - 1;
    for (size_t at = 1; header->lines[HEADER_LINES - 1].text && at < HEADER_LINES; at++)
        if (header->lines[at].is_comment)
            dropped = at;
    release_line(&header->lines[dropped]);
    memmove(header->lines + 1, header->lines, dropped * sizeof header->lines[0]);
    header->lines[0] = (struct header_line){.text = copy, .is_comment = is_comment};
    return true;
}

/* Takes the next word of "Time (ms)", "time_ms" or "timeMs". */
static bool take_word(const char **text, char word[WORD_BYTES])
{
    const char *at = *text;
    while (*at && !is_letter(*at))
        at++;
    size_t length = 0;
    for (bool lower = false; is_letter(*at) && !(lower && *at >= 'A' && *at <= 'Z'); at++) {
        lower = *at >= 'a' && length > 0;
        if (length < WORD_BYTES - 1)
            word[length++] = *at;
    }
    word[length] = '\0';
    *text = at;
    return length > 0;
}

static enum column_role role_of(const char *name)
{
    char word[WORD_BYTES], second[WORD_BYTES];
    const char *rest = name;
    if (!take_word(&rest, word))
        return strcmp(name, "#") == 0 ? COLUMN_INDEX : COLUMN_OTHER;
    if (strcmp(name + strcspn(name, "#"), "#") == 0)
        return COLUMN_INDEX;
    /* mS alone is millisiemens. */
    bool alone =
        !take_word(&rest, second) && !strpbrk(name, "0123456789") && strcmp(word, "mS") != 0;
    if (is_among(word, "fractional ") && is_among(second, "seconds "))
        return COLUMN_FRACTION;
    /* "T (K)" is a temperature, and "h" alone need not be hours. */
    if (is_among(word, "time timestamp datetime elapsed zeit temps tiempo tempo ") ||
        is_among(second, "time ") || (alone && is_among(word, "t ms millis micros sec seconds ")) ||
        (is_among(word, "t ") && seconds_in_unit(second) > 0) || strcmp(name, "X_Value") == 0 ||
        is_among(name, "x-axis "))
        return COLUMN_TIME;
    if (is_among(word, "index idx slot sample symbol row step i no nr id unnamed ") &&
        (alone || is_among(second, " index number no nr id ")))
        return COLUMN_INDEX;
    const char *values = "count counts value values bit bits molecules signal reading ";
    return is_among(word, values) || is_among(second, values) ? COLUMN_VALUE : COLUMN_OTHER;
}

static bool is_named(const char *cell, const char *name)
{
    size_t length = strlen(name);
    cell += strspn(cell, " ");
    if (strncasecmp(cell, name, length) != 0)
        return false;
    cell += length + strspn(cell + length, " ");
    return !*cell || *cell == '(' || *cell == '[' || *cell == '=';
}

/* Between spaces, the unit in "time (ms)" is not a column of its own. */
static void attach_units(struct cells *names)
{
    size_t kept = 0;
    for (size_t at = 0; at < names->count; at++) {
        const char *name = names->text[at];
        if (kept > 0 && (*name == '(' || *name == '[') && is_letter(*names->text[kept - 1]))
            names->storage[name - 1 - names->storage] = ' ';
        else
            names->text[kept++] = name;
    }
    names->count = names->filled = kept;
}

static bool has_telling_name(const struct cells *names, const char *wanted)
{
    for (size_t at = 0; at < names->filled; at++) {
        enum column_role role = role_of(names->text[at]);
        if (role == COLUMN_TIME || role == COLUMN_INDEX ||
            (wanted && is_named(names->text[at], wanted)))
            return true;
    }
    return false;
}

/* As in "ms" or "(ms)". */
static bool is_time_unit(const char *name)
{
    char word[WORD_BYTES];
    return take_word(&name, word) && seconds_in_unit(word) > 0 && !take_word(&name, word);
}

/* "Rate,100" describes the file and not its columns. */
static bool is_setting(const struct cells *names)
{
    return names->filled == 2 && *names->text[0] && cell_kind(names->text[1]) != CELL_TEXT &&
           role_of(names->text[0]) != COLUMN_INDEX;
}

bool header_fit(struct header *header, const struct cells *row, char delimiter, const char *wanted,
                struct fault *fault)
{
    size_t numeric_width = row->filled;
    while (numeric_width > 1 && cell_kind(row->text[numeric_width - 1]) != CELL_NUMBER)
        numeric_width--;
    header->width = header->misfit_width = 0;
    bool has_names = false;
    for (size_t at = 0; at < HEADER_LINES && header->lines[at].text; at++) {
        struct header_line *line = &header->lines[at];
        struct cells *names = &line->names;
        bool whole = row->count == 1 && delimiter == ' ';
        if (!cells_split(names, line->text, strlen(line->text), whole ? '\n' : delimiter, fault))
            return false;
        if (delimiter == ' ')
            attach_units(names);
        bool telling = has_telling_name(names, wanted);
        /* A row of units may leave its last cells empty. */
        size_t width = names->filled == 1 && seconds_in_unit(names->text[0]) > 0 ? names->count
                                                                                 : names->filled;
        /* An empty column parts the table from notes beside it. */
        const bool covers_row =
            width >= numeric_width || (telling && width > 1 && !*cells_at(row, width));
        line->fits = !has_names && covers_row && (telling || !line->is_comment) &&
                     (delimiter != ' ' || width <= row->count) && !is_setting(names);
        if (line->fits && width > header->width)
            header->width = width;
        /* Whatever stands above the names is a title. */
        has_names |= line->fits && telling && !is_time_unit(names->text[0]);
        if (!line->fits && telling && !line->is_comment && delimiter != ' ' && width > 1 &&
            !is_setting(names))
            header->misfit_width = width;
    }
    return true;
}

static const char *name_in(const struct header *header, size_t line, size_t column)
{
    return header->lines[line].fits ? cells_at(&header->lines[line].names, column) : "";
}

size_t header_find(const struct header *header, const char *name, size_t *matches)
{
    size_t found = NO_COLUMN, exact = NO_COLUMN, exact_matches = 0;
    *matches = 0;
    for (size_t line = 0; line < HEADER_LINES && *matches == 0; line++) {
        for (size_t column = 0; column < header->width; column++) {
            if (!is_named(name_in(header, line, column), name))
                continue;
            found = column;
            ++*matches;
            if (strcasecmp(name_in(header, line, column), name) == 0) {
                exact = column;
                exact_matches++;
            }
        }
    }
    *matches = exact_matches == 1 ? 1 : *matches;
    return exact_matches == 1 ? exact : found;
}

bool header_setting(const struct header *header, const char *name, size_t *column, double *value)
{
    size_t matches;
    *column = header_find(header, name, &matches);
    const char *text = name_in(header, 0, *column);
    char number[EXCERPT_BYTES];
    if (strchr(text, '='))
        text += strcspn(text, "=") + strspn(strchr(text, '='), "= ");
    const size_t length = strlen(text);
    snprintf(number, sizeof number, "%.*s", (int)(length - (length > 0 && text[length - 1] == 's')),
             text);
    return matches == 1 && parse_number(number, evident_mark(number), value);
}

const char *header_name(const struct header *header, size_t column)
{
    for (size_t line = HEADER_LINES; line-- > 0;)
        if (*name_in(header, line, column))
            return name_in(header, line, column);
    return "";
}

enum column_role header_role(const struct header *header, size_t column)
{
    for (size_t line = HEADER_LINES; line-- > 0;) {
        enum column_role role = role_of(name_in(header, line, column));
        if (role != COLUMN_OTHER)
            return role;
    }
    /* pandas and R leave their row numbers unnamed. */
    bool unnamed = column == 0 && header->width > 1 && !*header_name(header, 0);
    return unnamed ? COLUMN_INDEX : COLUMN_OTHER;
}

static bool is_numbered_time(const char *name, char letter)
{
    return *name == letter && (letter | 0x20) == 't' && !name[strspn(name, "tT0123456789_ ")];
}

bool header_has_other_times(const struct header *header, size_t column)
{
    const char *name = header_name(header, column);
    for (size_t at = 0; is_numbered_time(name, *name) && at < header->width; at++)
        if (at != column && is_numbered_time(header_name(header, at), *name))
            return true;
    return false;
}

double header_time_unit_s(const struct header *header, size_t column)
{
    char word[WORD_BYTES];
    for (size_t line = 0; line < HEADER_LINES; line++)
        for (const char *rest = name_in(header, line, column); take_word(&rest, word);)
            if (seconds_in_unit(word) > 0)
                return seconds_in_unit(word);
    return 0;
}

bool header_has_stray_unit(const struct header *header)
{
    char word[WORD_BYTES];
    for (size_t line = 0; header->width == 0 && line < HEADER_LINES; line++) {
        bool after_time = false;
        for (const char *rest = header->lines[line].text; rest && take_word(&rest, word);) {
            if (after_time && seconds_in_unit(word) > 0 && seconds_in_unit(word) != 1)
                return true;
            after_time = is_among(word, "t time timestamp elapsed ") ||
                         (after_time && is_among(word, "in "));
        }
    }
    return false;
}
