#include "common/units.h"

#include "common/numbers.h"
#include "common/words.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* So many times a power of ten, in micrometres or seconds. */
struct unit {
    const char *name;
    int exponent;
    double factor;
};

/* Both the micro sign and the Greek letter are in use. A longer name comes before its start. */
static const struct unit lengths[] = {{"nm", -3, 1},     {"um", 0, 1}, {"\u00B5m", 0, 1},
                                      {"\u03BCm", 0, 1}, {"mm", 3, 1}, {"cm", 4, 1},
                                      {"km", 9, 1},      {"m", 6, 1},  {0}};
static const struct unit times[] = {{"ns", -9, 1},      {"us", -6, 1},  {"\u00B5s", -6, 1},
                                    {"\u03BCs", -6, 1}, {"ms", -3, 1},  {"s", 0, 1},
                                    {"min", 0, 60},     {"h", 0, 3600}, {0}};

static const struct {
    int length_power, time_power;
    const char *wanted;
} dimensions[] = {
    [OF_LENGTH] = {1, 0, "a length in nm, um, mm, cm, m or km; a bare number is in um"},
    [OF_TIME] = {0, 1, "a time in ns, us, ms, s, min or h; a bare number is in s"},
    [OF_SPEED] = {1, -1, "a speed, such as 2mm/s or 5cm/min; a bare number is in um/s"},
    [OF_DIFFUSIVITY] = {2, -1, "an area a time, such as 1e-9m2/s; a bare number is in um2/s"},
    [OF_RATE] = {0, -1, "a rate, such as 3/min or 2/ms; a bare number is per second"},
};

static bool take(const char **text, const char *word)
{
    const bool is_there = strncmp(*text, word, strlen(word)) == 0;
    *text += is_there ? strlen(word) : 0;
    return is_there;
}

static bool take_unit(const char **text, const struct unit *units, int power, struct unit *total)
{
    while (units->name && !take(text, units->name))
        units++;
    total->exponent += power * units->exponent;
    total->factor *= power > 0 ? units->factor : 1 / units->factor; /* no time is squared */
    return units->name;
}

static bool parse_unit(const char *text, enum dimension dimension, struct unit *unit)
{
    const int length_power = dimensions[dimension].length_power,
              time_power = dimensions[dimension].time_power;
    *unit = (struct unit){.factor = 1};
    if (length_power > 0 && !take_unit(&text, lengths, length_power, unit))
        return false;
    if (length_power == 2 && !take(&text, "2") && !take(&text, "^2") && !take(&text, "\u00B2"))
        return false;
    if (time_power < 0 && !take(&text, "/") && !(length_power == 0 && take(&text, "1/")))
        return false;
    return (time_power == 0 || take_unit(&text, times, time_power, unit)) && !*text;
}

/* Moves the exponent in the text, since multiplying by a power of ten would round once more. */
static bool scale(char *number, struct unit unit, double *value)
{
    char moved[3 * NUMBER_TEXT_BYTES], *mark = strpbrk(number, "eE");
    const long exponent = mark ? strtol(mark + 1, NULL, 10) : 0;
    if (mark)
        *mark = '\0';
    if (exponent < -1000 || exponent > 1000)
        return false;
    snprintf(moved, sizeof moved, "%se%ld", number, exponent + unit.exponent);
    if (!parse_real(moved, value))
        return false;
    if (unit.factor != 1)
        *value = round_to_digits(*value * unit.factor, 15);
    return isfinite(*value);
}

bool read_quantity(const char *name, const char *text, enum dimension dimension, double *value,
                   struct fault *fault)
{
    const size_t digits = strspn(text, "0123456789+-.eE");
    if (dimension == PURE_NUMBER || digits == 0 || !text[digits] || text[digits] == ',')
        return read_real(name, text, value, fault);
    char number[2 * NUMBER_TEXT_BYTES];
    struct unit unit;
    snprintf(number, sizeof number, "%.*s", (int)smaller(digits, sizeof number), text);
    return (digits < sizeof number && parse_real(number, value) &&
            parse_unit(text + digits + strspn(text + digits, " "), dimension, &unit) &&
            scale(number, unit, value)) ||
           fail(fault, FAULT_INVALID, "%s is '%.60s', but must be %s", name, text,
                dimensions[dimension].wanted);
}
