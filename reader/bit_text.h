/* The bits in a stretch of text. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Appends to `bits`, which has room for `length` more, and returns how far it got: `length`, or
 * the offset of what is neither a bit nor a separator. A second comma or semicolon between two
 * bits, which encloses an empty cell, is such a place. */
size_t scan_bits(const char *text, size_t length, bool *bits, size_t *count);

/* True for a line that reads as a title or a trailer, rather than as bits with a slip in them. */
bool is_prose(const char *text, size_t length);

bool is_bit_separator(char character);
