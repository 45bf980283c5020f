#include "common/words.h"

#include "common/memory.h"
#include "common/numbers.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static int folded(char letter)
{
    return letter == '-' ? '_' : letter;
}

bool same_name(const char *a, const char *b)
{
    while (*a && folded(*a) == folded(*b))
        a++, b++;
    return !*a && !*b;
}

void spell_with_dashes(char *text)
{
    for (char *underscore; (underscore = strchr(text, '_'));)
        *underscore = '-';
}

enum { LONGEST_NAME = 40 };

static size_t edit_distance(const char *a, const char *b)
{
    size_t row[LONGEST_NAME + 1], length = strnlen(b, LONGEST_NAME);
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (size_t i = 0; a[i] && i < LONGEST_NAME; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            bool differs = tolower((unsigned char)folded(a[i])) != folded(b[j - 1]);
            size_t best = smaller(diagonal + differs, smaller(row[j], row[j - 1]) + 1);
            diagonal = row[j];
            row[j] = best;
        }
    }
    return row[length];
}

void suggestion_offer(struct suggestion *suggestion, const char *candidate)
{
    size_t distance = edit_distance(suggestion->typed, candidate);
    if (distance > (strlen(candidate) + 1) / 3 ||
        (suggestion->hint[0] && distance >= suggestion->distance))
        return;
    suggestion->distance = distance;
    snprintf(suggestion->hint, sizeof suggestion->hint, " (did you mean '%s'?)", candidate);
}

static const char *comma_advice(const char *text)
{
    return strchr(text, ',') ? "; write a decimal point and no thousands separators" : "";
}

bool read_whole(const char *name, const char *text, uint64_t *value, struct fault *fault)
{
    return parse_whole(text, value) ||
           fail(fault, FAULT_INVALID, "%s is '%.60s', but must be a whole number, not negative%s",
                name, text, comma_advice(text));
}

bool read_real(const char *name, const char *text, double *value, struct fault *fault)
{
    return parse_real(text, value) ||
           fail(fault, FAULT_INVALID, "%s is '%.60s', but must be a finite number%s", name, text,
                comma_advice(text));
}

bool read_flag(const char *name, const char *text, bool *value, struct fault *fault)
{
    static const char *const spellings[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t index = 0; index < COUNT_OF(spellings); index++) {
        if (strcasecmp(text, spellings[index]) == 0) {
            *value = index % 2;
            return true;
        }
    }
    return fail(fault, FAULT_INVALID, "%s is '%.60s', but must be true or false", name, text);
}

bool read_choice(const char *name, const char *text, const char *const *choices, size_t *index,
                 struct fault *fault)
{
    for (*index = 0; choices[*index]; ++*index)
        if (same_name(text, choices[*index]) || strcasecmp(text, choices[*index]) == 0)
            return true;
    char listed[200];
    return fail(fault, FAULT_INVALID, "%s is '%.60s', but must be %s", name, text,
                list_choices(choices, listed, sizeof listed));
}

char *list_choices(const char *const *choices, char *text, size_t size)
{
    size_t used = 0;
    text[0] = '\0';
    for (size_t index = 0; choices[index] && used < size; index++) {
        const char *joint = index == 0 ? "" : choices[index + 1] ? ", " : " or ";
        used += snprintf(text + used, size - used, "%s%s", joint, choices[index]);
    }
    return text;
}
