#include "common/numbers.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* glibc hands out the "C" locale without allocating, so the switch is cheap. */
static locale_t enter_c_locale(void)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return plain ? uselocale(plain) : (locale_t)0;
}

static void leave_c_locale(locale_t previous)
{
    if (previous)
        freelocale(uselocale(previous));
}

bool parse_real(const char *text, double *value)
{
    /* strtod alone would also take hexadecimal, "inf", "nan" and leading space. */
    if (!*text || text[strspn(text, "0123456789+-.eE")])
        return false;
    char *end;
    locale_t previous = enter_c_locale();
    *value = strtod(text, &end);
    leave_c_locale(previous);
    return !*end && isfinite(*value);
}

bool parse_whole(const char *text, uint64_t *value)
{
    if (*text >= '0' && *text <= '9' && !text[strspn(text, "0123456789_")]) {
        *value = 0;
        for (; *text; text++)
            if (*text != '_' && (__builtin_mul_overflow(*value, 10, value) ||
                                 __builtin_add_overflow(*value, *text - '0', value)))
                return false;
        return true;
    }
    double real;
    if (!parse_real(text, &real) || real < 0 || real > 0x1p53)
        return false;
    *value = (uint64_t)real;
    return (double)*value == real;
}

char *format_real(double value, char text[NUMBER_TEXT_BYTES])
{
    locale_t previous = enter_c_locale();
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, NUMBER_TEXT_BYTES, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    leave_c_locale(previous);
    return text;
}

double round_to_digits(double value, int digits)
{
    char text[NUMBER_TEXT_BYTES];
    snprintf(text, sizeof text, "%.*g", digits, value);
    return strtod(text, NULL); /* in whatever locale wrote it */
}
