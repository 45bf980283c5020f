#include "common/text_decoder.h"

#include "common/memory.h"
#include "common/utf8.h"

#include <stdlib.h>
#include <string.h>

enum { BYTE_ORDER_MARK = 0xFEFF, REPLACEMENT = 0xFFFD };

static uint32_t from_windows_1252(uint8_t byte)
{
    static const uint16_t unlike_latin_1[32] = {
        0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
    return byte >= 0x80 && byte < 0xA0 ? unlike_latin_1[byte - 0x80] : byte;
}

static bool is_plain(uint8_t byte)
{
    return byte >= '\t' && byte < 0x7F;
}

/* Leaves the encoding unknown while more bytes could change the answer. */
static void detect_encoding(struct text_decoder *decoder, bool last)
{
    const uint8_t *held = decoder->held;
    const size_t size = decoder->held_bytes;
    const bool big_mark = size >= 2 && held[0] == 0xFE && held[1] == 0xFF;
    const bool little_mark = size >= 2 && held[0] == 0xFF && held[1] == 0xFE;
    if (!last && (size < 2 || (size < 4 && (little_mark || !held[0] || !held[1]))))
        return;
    const bool four = size == 4, zero_first = size >= 2 && !held[0],
               zero_second = size >= 2 && !held[1];
    /* A board that resets sends a NUL or two, and perhaps noise, before plain text. */
    const bool plain_follows = four && is_plain(held[2]) && is_plain(held[3]);
    decoder->big_endian = big_mark || zero_first;
    if (!big_mark && !little_mark && (plain_follows || !(zero_first || zero_second)))
        decoder->unit_bytes = 1;
    else if (zero_first)
        decoder->unit_bytes = zero_second ? 4 : 2;
    else
        decoder->unit_bytes = four && !big_mark && !held[2] && !held[3] ? 4 : 2;
}

/* Like take_wide(): returns how many held bytes make the next character, or 0 to wait for more. */
static size_t take_narrow(const struct text_decoder *decoder, bool last, uint32_t *point)
{
    const uint8_t *held = decoder->held;
    size_t length = utf8_character_bytes((const char *)held, decoder->held_bytes);
    if (length > 1) {
        *point = held[0] & (0x7FU >> length);
        for (size_t at = 1; at < length; at++)
            *point = *point << 6 | (held[at] & 0x3FU);
        return length;
    }
    bool unfinished = !last && held[0] >= 0xC2 && decoder->held_bytes < sizeof decoder->held;
    for (size_t at = 1; at < decoder->held_bytes; at++)
        unfinished = unfinished && (held[at] & 0xC0) == 0x80;
    *point = from_windows_1252(held[0]);
    return unfinished ? 0 : 1;
}

static uint32_t unit_at(const struct text_decoder *decoder, size_t offset)
{
    uint32_t unit = 0;
    for (size_t at = 0; at < decoder->unit_bytes; at++) {
        size_t place = decoder->big_endian ? at : decoder->unit_bytes - 1 - at;
        unit = unit << 8 | decoder->held[offset + place];
    }
    return unit;
}

static size_t take_wide(const struct text_decoder *decoder, bool last, uint32_t *point)
{
    *point = REPLACEMENT;
    if (decoder->held_bytes < decoder->unit_bytes)
        return last ? decoder->held_bytes : 0;
    uint32_t unit = unit_at(decoder, 0);
    if (decoder->unit_bytes == 2 && unit >> 10 == 0xD800 >> 10) {
        if (decoder->held_bytes < 4)
            return last ? 2 : 0;
        uint32_t low = unit_at(decoder, 2);
        if (low >> 10 == 0xDC00 >> 10) {
            *point = 0x10000 + ((unit & 0x3FF) << 10 | (low & 0x3FF));
            return 4;
        }
    } else if (unit <= 0x10FFFF && unit >> 11 != 0xD800 >> 11) {
        *point = unit;
    }
    return decoder->unit_bytes;
}

static char *put_character(struct text_decoder *decoder, uint32_t point, char *text)
{
    bool dropped =
        decoder->started ? point == '\n' && decoder->after_return : point == BYTE_ORDER_MARK;
    decoder->started = true;
    decoder->after_return = point == '\r';
    if (dropped)
        return text;
    if (point < 0x80) {
        *text++ = (char)(point == '\r' ? '\n' : point);
        return text;
    }
    unsigned trailing = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    *text++ = (char)(0xFF80U >> trailing | point >> 6 * trailing);
    while (trailing-- > 0)
        *text++ = (char)(0x80 | (point >> 6 * trailing & 0x3F));
    return text;
}

static char *release_held(struct text_decoder *decoder, bool last, char *text)
{
    if (decoder->unit_bytes == 0)
        detect_encoding(decoder, last);
    while (decoder->unit_bytes > 0 && decoder->held_bytes > 0) {
        uint32_t point;
        size_t used = decoder->unit_bytes == 1 ? take_narrow(decoder, last, &point)
                                               : take_wide(decoder, last, &point);
        if (used == 0)
            break;
        decoder->held_bytes -= used;
        memmove(decoder->held, decoder->held + used, decoder->held_bytes);
        text = put_character(decoder, point, text);
    }
    return text;
}

size_t text_decoder_convert(struct text_decoder *decoder, const uint8_t *bytes, size_t size,
                            bool last, char *text)
{
    char *end = text;
    for (size_t at = 0; at < size;) {
        if (decoder->unit_bytes == 1 && decoder->held_bytes == 0 && !decoder->after_return)
            while (at < size && bytes[at] < 0x80 && bytes[at] != '\r')
                *end++ = (char)bytes[at++];
        if (at < size) {
            decoder->held[decoder->held_bytes++] = bytes[at++];
            end = release_held(decoder, false, end);
        }
    }
    if (last)
        end = release_held(decoder, true, end);
    return (size_t)(end - text);
}

char *text_decode(const uint8_t *bytes, size_t size, size_t *length, struct fault *fault)
{
    if (size > SIZE_MAX / 4) {
        fault_set(fault, FAULT_NO_MEMORY, "out of memory");
        return NULL;
    }
    char *text = allocate(TEXT_DECODER_ROOM(size) + 1, 1, fault);
    if (!text)
        return NULL;
    struct text_decoder decoder = {0};
    size_t text_bytes = text_decoder_convert(&decoder, bytes, size, true, text);
    if (strlen(text) < text_bytes) {
        fault_set(fault, FAULT_INVALID, "not a text file: it holds a NUL character");
        free(text);
        return NULL;
    }
    if (length)
        *length = text_bytes;
    return text;
}
