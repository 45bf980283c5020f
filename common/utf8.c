#include "common/utf8.h"

#include <stdint.h>
#include <string.h>

size_t utf8_character_bytes(const char *text, size_t size)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    if (size == 0)
        return 0;
    if (bytes[0] < 0x80)
        return 1;
    size_t length = bytes[0] >= 0xF0 ? 4 : bytes[0] >= 0xE0 ? 3 : 2;
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4 || length > size)
        return 0;
    uint32_t point = bytes[0] & (0x7FU >> length);
    for (size_t at = 1; at < length; at++) {
        if ((bytes[at] & 0xC0) != 0x80)
            return 0;
        point = point << 6 | (bytes[at] & 0x3FU);
    }
    bool surrogate = point >= 0xD800 && point <= 0xDFFF;
    return point < smallest[length] || point > 0x10FFFF || surrogate ? 0 : length;
}

static size_t printable_bytes(const char *text, size_t size)
{
    const uint8_t *bytes = (const uint8_t *)text;
    size_t length = utf8_character_bytes(text, size);
    bool control = (length == 1 && (bytes[0] < 0x20 || bytes[0] == 0x7F)) ||
                   (length == 2 && bytes[0] == 0xC2 && bytes[1] < 0xA0);
    return control ? 0 : length;
}

bool utf8_is_printable(const char *text, size_t size)
{
    for (size_t at = 0, length = 0; at < size; at += length) {
        length = printable_bytes(text + at, size - at);
        if (length == 0)
            return false;
    }
    return true;
}

void utf8_make_printable(char *text)
{
    size_t size = strlen(text);
    for (size_t at = 0; at < size;) {
        size_t length = printable_bytes(text + at, size - at);
        if (length == 0)
            text[at++] = '?';
        at += length;
    }
}
