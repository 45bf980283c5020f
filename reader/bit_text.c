#include "reader/bit_text.h"

#include "reader/characters.h"

#include <string.h>

/* As many lone bits as this in a line of words may be data, as in "bits: 0110". */
enum { SUSPECT_BITS = 4 };

static bool is_bit(char character)
{
    return (character | 1) == '1';
}

bool is_bit_separator(char character)
{
    return character && strchr(" \t\n,;\"'[]", character);
}

/* The length of the ".0", ".000e+00" or "E+00" at `at` that ends a cell of one bit, or 0. */
static size_t zero_fraction_bytes(const char *text, size_t at, size_t length)
{
    if (at == 0 || !is_bit(text[at - 1]) || (at > 1 && is_digit(text[at - 2])))
        return 0;
    size_t end = at + !is_letter(text[at]);
    while (end < length && text[end] == '0')
        end++;
    if (length - end >= 4 && (text[end] | 0x20) == 'e' && memcmp(text + end + 1, "+00", 3) == 0)
        end += 4;
    bool ends =
        end == length || is_bit_separator(text[end]) || space_bytes(text + end, length - end);
    return ends ? end - at : 0;
}

size_t scan_bits(const char *text, size_t length, bool *bits, size_t *count)
{
    /* Where something else parts the cells, as in "1,0;0,0", a comma is a decimal mark. */
    bool decimal_commas = memchr(text, ';', length) != NULL;
    size_t end = *count, delimiters = 0, empty_cell = 0;
    for (size_t at = 0, skipped; at < length; at += skipped) {
        if (is_bit(text[at]) && delimiters > 1 && end > *count)
            return empty_cell;
        for (; at < length && is_bit(text[at]); at++) {
            bits[end++] = text[at] & 1;
            delimiters = 0;
        }
        if (at == length || (text[at] == '#' && at > 0 && strchr(" \t", text[at - 1]) &&
                             is_comment(text + at, length - at)))
            break;
        bool mark =
            text[at] == '.' || (text[at] | 0x20) == 'e' || (text[at] == ',' && decimal_commas);
        skipped = mark ? zero_fraction_bytes(text, at, length) : 0;

        if (skipped > 0)
            continue;
        if ((text[at] == ',' || text[at] == ';') && ++delimiters == 2)
            empty_cell = at;
        skipped = is_bit_separator(text[at]) ? 1 : space_bytes(text + at, length - at);
        if (skipped == 0)
            return at;
    }
    *count = end;
    return length;
}

bool is_prose(const char *text, size_t length)
{
    size_t letters = 0, lone_bits = 0;
    bool other_digits = false, starts_with_bit = false;
    for (size_t at = 0; at < length; at++) {
        letters += is_letter(text[at]) && (text[at] & 0xC0) != 0x80;
        if (!is_digit(text[at]))
            continue;
        size_t start = at, bits = 0;
        for (; at < length && (is_digit(text[at]) || strchr("-/:.", text[at])); at++)
            bits += is_bit(text[at]);
        bool only_bits = bits == at - start;
        starts_with_bit |= letters == 0 && !other_digits && is_bit(text[start]);
        other_digits |= !only_bits;
        lone_bits += only_bits || bits > 12 ? bits : 0;
        at--;
    }
    if (starts_with_bit) /* as in "10 March 2024" */
        return other_digits && letters >= 3 && lone_bits < SUSPECT_BITS;
    return letters >= 2 && lone_bits < SUSPECT_BITS;
}
