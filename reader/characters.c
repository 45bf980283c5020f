#include "reader/characters.h"

#include "common/memory.h"

#include <string.h>
#include <strings.h>

size_t count_digits(const char *text)
{
    size_t count = 0;
    while (is_digit(text[count]))
        count++;
    return count;
}

static bool starts_with(const char *text, size_t length, const char *start)
{
    return length >= strlen(start) && memcmp(text, start, strlen(start)) == 0;
}

size_t space_bytes(const char *text, size_t length)
{
    static const char *const spaces[] = {"\u00A0", "\u2002", "\u2003", "\u2007", "\u2009", "\u200B",
                                         "\u200E", "\u202F", "\u2060", "\u3000", "\uFEFF"};
    if (!(*text & 0x80)) /* 0x1A ends a DOS file */
        return *text == ' ' || *text == '\f' || *text == '\v' || *text == 0x1A;
    for (size_t at = 0; at < COUNT_OF(spaces); at++)
        if (starts_with(text, length, spaces[at]))
            return strlen(spaces[at]);
    return 0;
}

bool is_among(const char *word, const char *list)
{
    size_t length = strlen(word);
    for (const char *end; (end = strchr(list, ' ')); list = end + 1)
        if ((size_t)(end - list) == length && strncasecmp(word, list, length) == 0)
            return true;
    return false;
}

size_t spreadsheet_error_bytes(const char *text, size_t length)
{
    size_t end = 1;
    if (length == 0 || *text != '#')
        return 0;
    while (end < length &&
           ((text[end] >= 'A' && text[end] <= 'Z') || text[end] == '/' || text[end] == '0'))
        end++;
    if (end > 2 && end < length && (text[end] == '!' || text[end] == '?'))
        return end + 1;
    return (end == 4 && starts_with(text, length, "#N/A")) ||
                   (end == 3 && starts_with(text, length, "#NV"))
               ? end
               : 0;
}

bool is_comment(const char *text, size_t length)
{
    while (length > 0 && (*text == ' ' || *text == '\t' || *text == '"'))
        text++, length--;
    if (length == 0 || is_digit(*text))
        return false;
    size_t error = spreadsheet_error_bytes(text, length);
    if (error > 0 && (error == length || !is_letter(text[error])))
        return false;
    size_t rule = 0;
    while (rule < length && strchr("-=*_ \t,;", text[rule]))
        rule++;
    bool is_rule = rule == length && length >= 3 && strchr("-=*_", *text) && text[1] == *text &&
                   text[2] == *text;
    return is_rule || *text == '#' || *text == '%' || starts_with(text, length, "```") ||
           starts_with(text, length, "//");
}

bool is_row_of_dashes(const char *text)
{
    return strchr(text, '-') && !text[strspn(text, "-,;\t \"")];
}

/* True if every unusual space between digits has at most three before it and three after. */
static bool spaces_group_digits(const char *text, size_t length)
{
    size_t before = 0;
    for (size_t at = 0; at < length; at++) {
        size_t space = before > 0 && (text[at] & 0x80) ? space_bytes(text + at, length - at) : 0;
        size_t after = 0;
        while (space && at + space + after < length && is_digit(text[at + space + after]))
            after++;
        if (after > 0 &&
            (after != 3 || before > 3 || (at > before && text[at - before - 1] == '.')))
            return false;
        before = is_digit(text[at]) ? before + 1 : 0;
    }
    return true;
}

size_t tidy_line(const char *text, size_t length, char *tidy)
{
    bool grouped = spaces_group_digits(text, length), worded = false;
    size_t size = 0;
    for (size_t at = 0; at < length;) {
        size_t left = length - at, space = is_digit(text[at]) ? 0 : space_bytes(text + at, left);
        if (space) {
            at += space;
            if (space == 1 || !grouped || size == 0 || !is_digit(tidy[size - 1]) || at == length ||
                !is_digit(text[at]))
                tidy[size++] = ' ';
        } else if (starts_with(text + at, left, "\u2212") ||
                   starts_with(text + at, left, "\u2013")) {
            tidy[size++] = '-';
            at += strlen("\u2212");
        } else if (!worded && size > 0 && strchr(" \t", tidy[size - 1]) &&
                   starts_with(text + at, left, "# ")) {
            break;
        } else {
            char character = text[at++];
            worded |= is_letter(character) && (character | 0x20) != 'e';
            bool opens_list = character == '[' && at < length && !is_letter(text[at]);
            tidy[size++] = !worded && (opens_list || character == ']') ? ' ' : character;
        }
    }
    tidy[size] = '\0';
    return size;
}
