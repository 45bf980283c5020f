#include "daemon/link/frame_fields.h"

#include "daemon/turbo/turbo_code.h"

#include <string.h>

/* Half ones, with lone pulses and short runs, and unlike every shift of itself. */
const uint8_t SYNC_WORD[SYNC_SYMBOLS / 8] = {0xD1, 0x68, 0xDC, 0xD7, 0x90};

/* The low half of the control byte. The high half is the format. */
enum { WHOLE_MESSAGE, PART, LAST_PART };

enum {
    PART_BYTES = 4, /* number and tag */
    CHECKSUM_BYTES = 4,
};

size_t frame_length_for(size_t payload_bytes, bool is_part)
{
    return 1 + (is_part ? PART_BYTES : 0) + payload_bytes + CHECKSUM_BYTES;
}

uint32_t checksum(uint32_t so_far, const uint8_t *bytes, size_t size)
{
    uint32_t remainder = ~so_far;
    for (size_t at = 0; at < size; at++) {
        remainder ^= bytes[at];
        for (int bit = 0; bit < 8; bit++)
            remainder = remainder >> 1 ^ (remainder & 1) * 0xEDB88320U;
    }
    return ~remainder;
}

static uint32_t frame_checksum(const uint8_t *bytes, size_t length)
{
    return checksum(checksum(0, &(uint8_t){length}, 1), bytes, length - CHECKSUM_BYTES);
}

void scramble(uint8_t *bytes, size_t size)
{
    uint32_t state = 0;
    for (size_t at = 0; at < size; at++) {
        state = next_congruential(state);
        bytes[at] ^= state >> 24;
    }
}

static uint8_t *put_number(uint8_t *at, uint32_t value, int bytes)
{
    while (bytes-- > 0)
        *at++ = (uint8_t)(value >> 8 * bytes);
    return at;
}

static uint32_t number_at(const uint8_t *at, int bytes)
{
    uint32_t value = 0;
    while (bytes-- > 0)
        value = value << 8 | *at++;
    return value;
}

void pack_fields(const struct frame_content *content, unsigned format, uint8_t *bytes)
{
    uint8_t *at = bytes;
    *at++ = (uint8_t)(format << 4 | (!content->is_part  ? WHOLE_MESSAGE
                                     : content->is_last ? LAST_PART
                                                        : PART));
    if (content->is_part)
        at = put_number(put_number(at, content->number, 2), content->tag, 2);
    at = mempcpy(at, content->payload, content->size);
    put_number(at, frame_checksum(bytes, frame_length_for(content->size, content->is_part)),
               CHECKSUM_BYTES);
}

bool unpack_fields(const uint8_t *bytes, size_t length, unsigned format,
                   struct frame_content *content)
{
    const unsigned place = bytes[0] ^ format << 4;
    const bool is_part = place == PART || place == LAST_PART;
    if ((!is_part && place != WHOLE_MESSAGE) || length < frame_length_for(0, is_part) ||
        frame_checksum(bytes, length) != number_at(bytes + length - CHECKSUM_BYTES, CHECKSUM_BYTES))
        return false;
    *content = (struct frame_content){.is_part = is_part,
                                      .is_last = place != PART,
                                      .number = is_part ? number_at(bytes + 1, 2) : 0,
                                      .tag = is_part ? number_at(bytes + 3, 2) : 0,
                                      .size = length - frame_length_for(0, is_part)};
    memcpy(content->payload, bytes + 1 + (is_part ? PART_BYTES : 0), content->size);
    return true;
}
