/* Kinds of character and of line, whatever the locale. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

static inline bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

/* Every byte of a character beyond ASCII counts as a letter. */
static inline bool is_letter(char character)
{
    return ((character | 0x20) >= 'a' && (character | 0x20) <= 'z') || (character & 0x80);
}

size_t count_digits(const char *text);

/* The bytes of the space or invisible character at `text`, or 0. A tab is not one. */
size_t space_bytes(const char *text, size_t length);

/* True if `word` is in `list`, which has a space after each word, in any letter case. */
bool is_among(const char *word, const char *list);

/* A line that starts with #, % or //, or a rule such as "-----". "#N/A" is a cell. */
bool is_comment(const char *text, size_t length);

/* "-,-" under a header says that the columns have no units. */
bool is_row_of_dashes(const char *text);

/* Copies a line with plain spaces and minus signs, and without the no-break spaces that group
 * digits, the brackets of a printed list or a closing "# remark". Returns the new length, which is
 * no greater; `tidy` is terminated. */
size_t tidy_line(const char *text, size_t length, char *tidy);

/* The length of #N/A, #VALUE!, #WERT! or the like at the start of the text, or 0. */
size_t spreadsheet_error_bytes(const char *text, size_t length);
