/* Bytes as editors and spreadsheets save them, turned into UTF-8 with LF line ends. */
#pragma once

#include "common/fault.h"

#include <stdint.h>

/* Starts zeroed. UTF-16 and UTF-32 are told by a byte-order mark or by the zero bytes of the first
 * characters. Anything else is UTF-8, in which a byte that does not fit is Windows-1252. */
struct text_decoder {
    unsigned unit_bytes; /* 0 until known */
    bool big_endian;
    bool started;
    bool after_return;
    uint8_t held[4];
    size_t held_bytes;
};

/* The most text that `size` bytes can give. */
#define TEXT_DECODER_ROOM(size) (3 * ((size) + 4))

/* Writes the text of the next `size` bytes and returns its length. Only an unfinished character is
 * held back, until `last`. Broken UTF-16 or UTF-32 becomes U+FFFD; a NUL passes through. */
size_t text_decoder_convert(struct text_decoder *decoder, const uint8_t *bytes, size_t size,
                            bool last, char *text);

/* A whole file as NUL-terminated text, to be freed. Refuses one that holds a NUL character.
 * `length` may be NULL. */
char *text_decode(const uint8_t *bytes, size_t size, size_t *length, struct fault *fault);
