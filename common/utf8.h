#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The length of the well-formed character at `text`, or 0 if there is none within `size`. */
size_t utf8_character_bytes(const char *text, size_t size);

/* True for well-formed text without control characters. */
bool utf8_is_printable(const char *text, size_t size);

/* Replaces control characters and broken sequences by '?', so that a user's text can neither
 * forge a log line nor drive a terminal. */
void utf8_make_printable(char *text);
