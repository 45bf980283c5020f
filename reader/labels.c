#include "reader/labels.h"

#include "reader/cell_value.h"
#include "reader/cells.h"
#include "reader/characters.h"

#include <string.h>

struct field {
    char label[LABELLED_LINE_BYTES], value[LABELLED_LINE_BYTES], unit[LABELLED_LINE_BYTES];
};

static const char *take(const char *at, size_t length, char *text)
{
    *(char *)mempcpy(text, at, length) = '\0';
    return at + length;
}

/* Up to the colon or the equals sign, or 0. A label has two words at most, and perhaps a unit. */
static size_t label_bytes(const char *at)
{
    const size_t length = strcspn(at, ":=,;\t");
    size_t spaces = 0;
    for (size_t inner = 1; inner + 1 < length; inner++) {
        if (at[inner] == ' ' && is_digit(at[inner + 1]))
            return 0;
        spaces += at[inner] == ' ' && is_letter(at[inner + 1]);
    }
    return is_letter(*at) && (at[length] == ':' || at[length] == '=') && spaces < 2 ? length : 0;
}

static size_t number_bytes(const char *at, bool decimal_comma)
{
    size_t length = 0;
    while (is_digit(at[length]) || (at[length] && strchr("+-.:", at[length])) ||
           (length > 0 && (at[length] | 0x20) == 'e' &&
            is_digit(at[length + 1 + (at[length + 1] == '-' || at[length + 1] == '+')])) ||
           (at[length] == ',' && decimal_comma && length > 0 && is_digit(at[length + 1]) &&
            !memchr(at, '.', length)))
        length++;
    return length;
}

/* Returns where the next field starts, or NULL if this is none. */
static const char *take_field(const char *at, bool decimal_comma, bool follows_label,
                              struct field *field)
{
    size_t length = label_bytes(at);
    take(at, length - (length > 0 && at[length - 1] == ' '), field->label);
    if (length > 0)
        at += length + 1 + strspn(at + length + 1, " ");
    length = number_bytes(at, decimal_comma || *field->label);
    const bool is_word = length == 0 && (*field->label || follows_label);
    at = take(at, is_word ? strcspn(at, ",;\t ") : length, field->value);
    const char *unit = at + (*at == ' ');
    const size_t unit_bytes = strcspn(unit, ",;\t ");
    const bool starts_label = unit[unit_bytes + strspn(unit + unit_bytes, " ")] == '=' ||
                              memchr(unit, ':', unit_bytes) || memchr(unit, '=', unit_bytes);
    *field->unit = '\0';
    if ((is_letter(*unit) || *unit == '%') && !starts_label &&
        cell_kind(field->value) == CELL_NUMBER)
        at = take(unit, unit_bytes, field->unit);
    if (*field->unit && is_gap(field->unit))
        return NULL;
    /* Arduino's serial monitor puts its own clock and an arrow before each line. */
    const size_t parting = strncmp(at, " -> ", 4) == 0 ? 4 : strspn(at, ",;\t |");
    return *field->value && (parting > 0 || !*at) ? at + parting : NULL;
}

/* Quotes come from a spreadsheet or from JSON, braces from JSON, and a first > from Teleplot. */
static void copy_without_wrapping(const char *from, char *to)
{
    for (from += *from == '>'; *from; from++)
        if (!strchr("\"{}", *from))
            *to++ = *from;
    *to = '\0';
}

bool split_labels(const char *quoted, const struct input_options *options,
                  struct labelled_line *split)
{
    char line[LABELLED_LINE_BYTES];
    if (strlen(quoted) >= sizeof line)
        return false;
    copy_without_wrapping(quoted, line);
    const bool may_have_labels =
        strpbrk(line, "=") ||
        (strchr(line, ':') && !is_digit(strrchr(line, ':')[-(strrchr(line, ':') > line)]));
    const bool decimal_comma = options->decimal == DECIMAL_COMMA || strpbrk(line, ";\t");
    split->delimiter = may_have_labels || is_letter(*line) || strstr(line, " -> ")
                           ? '\t'
                           : detect_delimiter(line, strlen(line));
    char *values = split->values, *names = split->names;
    size_t fields = 0, numbers = 0, labels = 0, units = 0;
    for (const char *at = line + strspn(line, " \t"); *at; fields++) {
        struct field field;
        if (!(at = take_field(at, decimal_comma, labels > 0, &field)))
            return false;
        numbers += cell_kind(field.value) == CELL_NUMBER;
        labels += *field.label != '\0';
        units += *field.unit != '\0';
        if (fields > 0)
            *values++ = *names++ = split->delimiter;
        values = stpcpy(values, field.value);
        names = stpcpy(names, *field.label ? field.label : "_");
        if (*field.unit)
            names = stpcpy(stpcpy(stpcpy(names, "("), field.unit), ")");
    }
    /* Between spaces a word may as well be a column of its own, which the table leaves alone. */
    const bool words_are_cells = split->delimiter == ' ' && (fields > 1 || options->column);
    return numbers > 0 &&
           (labels > 0 || (fields > 2 && strstr(line, " -> ")) || (units > 0 && !words_are_cells));
}

bool is_of_another_series(const struct labelled_line *split, const struct input_options *options)
{
    const char *wanted = options->column;
    if (!wanted || !is_letter(*wanted) || wants_all_cells(options))
        return false;
    const size_t length = strlen(wanted);
    for (const char *at = split->names; (at = strcasestr(at, wanted)); at++)
        if ((at == split->names || at[-1] == split->delimiter) &&
            (at[length] == split->delimiter || strchr(" ([", at[length])))
            return false;
    return true;
}
