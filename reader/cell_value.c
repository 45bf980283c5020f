#include "reader/cell_value.h"

#include "common/numbers.h"
#include "reader/characters.h"
#include "reader/timestamp.h"

#include <string.h>

enum { LONGEST_NUMBER_BYTES = 128, EXACT_DIGITS = 15 };

bool is_gap(const char *text)
{
    return !is_digit(*text) &&
           (is_among(text, " nan -nan na n/a n.a. <na> #n/a null none missing - -- \u2014 ") ||
            spreadsheet_error_bytes(text, strlen(text)) == strlen(text));
}

bool parse_number(const char *text, enum decimal_mark mark, double *value)
{
    char decimal = mark == DECIMAL_COMMA ? ',' : '.', group = mark == DECIMAL_COMMA ? '.' : ',';
    size_t sign = *text == '-' || *text == '+', digits = count_digits(text + sign);
    size_t at = sign + digits;
    if (!text[at] && digits > 0 && digits <= EXACT_DIGITS) {
        int64_t whole = 0;
        for (at = sign; text[at]; at++)
            whole = whole * 10 + (text[at] - '0');
        *value = (double)(*text == '-' ? -whole : whole);
        return true;
    }
    char plain[LONGEST_NUMBER_BYTES];
    if (strlen(text) >= sizeof plain)
        return false;
    size_t length = at;
    memcpy(plain, text, length);
    bool may_group = digits >= 1 && digits <= 3 && text[sign] != '0' && !strpbrk(text, "eE");
    while (may_group && (text[at] == group || text[at] == '\'' || text[at] == ' ') &&
           count_digits(text + at + 1) == 3) {
        memcpy(plain + length, text + at + 1, 3);
        length += 3;
        at += 4;
    }
    for (; text[at]; at++) {
        if (text[at] == group)
            return false;
        plain[length++] = text[at] == decimal ? '.' : text[at];
    }
    plain[length] = '\0';
    return parse_real(plain, value);
}

enum decimal_mark evident_mark(const char *text)
{
    double value;
    bool point = parse_number(text, DECIMAL_POINT, &value);
    bool comma = parse_number(text, DECIMAL_COMMA, &value);
    return point == comma ? DECIMAL_DETECT : point ? DECIMAL_POINT : DECIMAL_COMMA;
}

enum cell_kind cell_kind(const char *text)
{
    double value;
    struct timestamp stamp;
    if (is_gap(text))
        return CELL_GAP;
    if (parse_number(text, DECIMAL_POINT, &value) || parse_number(text, DECIMAL_COMMA, &value))
        return CELL_NUMBER;
    if (parse_timestamp(text, &stamp))
        return stamp.has_clock ? CELL_CLOCK : CELL_DATE;
    return CELL_TEXT;
}
