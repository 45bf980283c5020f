/* Numbers that a program has written with spaces between them. */
#pragma once

#include "common/numbers.h"
#include "reader/characters.h"

#include <math.h>
#include <string.h>

/* Moves past the next word if it is a number. NaN, NA and Inf are gaps. */
static inline bool take_listed_number(const char **text, double *number)
{
    char word[2 * NUMBER_TEXT_BYTES];
    const char *start = *text + strspn(*text, " \t\n");
    const size_t length = strcspn(start, " \t\n");
    if (length == 0 || length >= sizeof word)
        return false;
    *(char *)mempcpy(word, start, length) = '\0';
    if (!parse_real(word, number)) {
        *number = NAN;
        if (!is_among(word, "nan na inf -inf "))
            return false;
    }
    *text = start + length;
    return true;
}

/* What follows these words, if the text starts with them; otherwise NULL. */
static inline const char *after_words(const char *text, const char *words)
{
    return strncmp(text, words, strlen(words)) == 0 ? text + strlen(words) : NULL;
}

static inline const char *next_line(const char *text)
{
    text += strcspn(text, "\n");
    return text + (*text != '\0');
}
