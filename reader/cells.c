#include "reader/cells.h"

#include "common/memory.h"
#include "common/numbers.h"
#include "reader/characters.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { FEWEST_COLUMN_NUMBERS = 4 };

static bool is_padding(char character, char delimiter)
{
    return character == ' ' || (character == '\t' && delimiter != '\t');
}

static bool ends_cell(char character, char delimiter)
{
    return character == delimiter || (delimiter == ' ' && character == '\t');
}

/* Copies the cell at `at` to `*out`, and returns where it ends. */
static const char *copy_cell(const char *at, const char *end, char delimiter, char **out)
{
    char *write = *out;
    if (at < end && *at == '"') {
        for (at++; at < end; at++) {
            if (*at == '"' && (++at == end || *at != '"'))
                break;
            *write++ = *at;
        }
    }
    const char *kept = write;
    while (at < end && !ends_cell(*at, delimiter))
        *write++ = *at++;
    while (write > kept && is_padding(write[-1], delimiter))
        write--;
    *write = '\0';
    *out = write + 1;
    return at;
}

bool cells_split(struct cells *cells, const char *line, size_t length, char delimiter,
                 struct fault *fault)
{
    cells->count = cells->filled = 0;
    if (!grow(&cells->storage, &cells->storage_capacity, length + 1, 1, fault))
        return false;
    char *out = cells->storage;
    for (const char *at = line, *end = line + length;; at++) {
        while (at < end && is_padding(*at, delimiter))
            at++;
        if (at == end && delimiter == ' ')
            return true;
        if (!grow(&cells->text, &cells->text_capacity, cells->count + 1, sizeof(char *), fault))
            return false;
        const char *cell = out;
        at = copy_cell(at, end, delimiter, &out);
        cells->text[cells->count++] = cell;
        if (*cell)
            cells->filled = cells->count;
        if (at == end)
            return true;
    }
}

void cells_release(struct cells *cells)
{
    free(cells->text);
    free(cells->storage);
    *cells = (struct cells){0};
}

/* True for the space in "0,5 1,25" or "0,5 NaN", but not for the one before a clock time. */
static bool parts_two_numbers(const char *line, size_t at, size_t length)
{
    size_t word = at;
    while (word > 0 && (is_digit(line[word - 1]) || strchr(",.+-eE", line[word - 1])))
        word--;
    if (at == 0 || !is_digit(line[at - 1]) || (word > 0 && line[word - 1] != ' '))
        return false;
    while (at < length && line[at] == ' ')
        at++;
    if (length - at >= 2 && strncasecmp(line + at, "na", 2) == 0)
        return true;
    at += at < length && line[at] == '-';
    size_t start = at;
    while (at < length && is_digit(line[at]))
        at++;
    return at > start && (at == length || line[at] != ':');
}

static char likeliest_delimiter(const char *line, size_t length)
{
    bool quoted = false, tab = false, semicolon = false, bar = false, comma = false, space = false;
    bool bare_tab = false;
    for (size_t at = 0; at < length; at++) {
        quoted ^= line[at] == '"';
        if (quoted)
            continue;
        /* A tab beside a comma or at an end of the line may be only padding. */
        bare_tab |= tab && line[at] != '\t' && line[at] != ' ' && line[at] != ',';
        tab = line[at] == '\t' ? tab || (at > 0 && !strchr(",;\t", line[at - 1]))
                               : tab && line[at] == ' ';
        semicolon |= line[at] == ';';
        bar |= line[at] == '|';
        comma |= line[at] == ',';
        space = space || (line[at] == ' ' && parts_two_numbers(line, at, length));
    }
    if (bare_tab)
        return '\t';
    if (semicolon)
        return ';';
    if (comma && !space)
        return ',';
    return bar ? '|' : tab && !space ? '\t' : ' ';
}

char detect_delimiter(const char *line, size_t length)
{
    /* The numbers that start a row decide, so that a semicolon in its note does not. */
    size_t numeric = 0;
    while (numeric < length && (!is_letter(line[numeric]) || strchr("eETZ", line[numeric])))
        numeric++;
    bool at_cell = numeric > 0 && (numeric == length || !is_digit(line[numeric - 1]));
    while (numeric < length && is_letter(line[numeric]))
        numeric++;
    char delimiter = likeliest_delimiter(line, numeric);
    return delimiter != ' ' && at_cell ? delimiter : likeliest_delimiter(line, length);
}

char declared_delimiter(const char *line, size_t length)
{
    size_t quotes = length > 0 && *line == '"';
    if (length < 5 + quotes || length > 8 || strncasecmp(line + quotes, "sep=", 4) != 0)
        return '\0';
    return strchr(",;\t|", line[quotes + 4]) ? line[quotes + 4] : '\0';
}

bool cells_are_column_numbers(const struct cells *cells, size_t first)
{
    uint64_t start, number;
    if (cells->filled < first + FEWEST_COLUMN_NUMBERS || !parse_whole(cells->text[first], &start) ||
        start > 1)
        return false;
    for (size_t at = first; at < cells->filled; at++)
        if (!parse_whole(cells->text[at], &number) || number != start + at - first)
            return false;
    return true;
}
