/* What both formats of frame share: the sync word, the control byte, the payload and the checksum.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    SYNC_SYMBOLS = 40,
    GUARD_SYMBOLS = 4, /* zeros at the end, in which the last pulses arrive */
    CODEWORD_BYTES = 255,
};

extern const uint8_t SYNC_WORD[SYNC_SYMBOLS / 8];

/* What a frame says. A message that needs several is sent in parts. */
struct frame_content {
    bool is_part, is_last;
    uint16_t number, tag; /* of a part: counted from 0, and common to its message */
    size_t size;
    uint8_t payload[CODEWORD_BYTES];
};

/* A frame's length counts its bytes from the control byte to the end of the checksum. */
size_t frame_length_for(size_t payload_bytes, bool is_part);

void pack_fields(const struct frame_content *content, unsigned format, uint8_t *bytes);

/* Returns whether the checksum holds. */
bool unpack_fields(const uint8_t *bytes, size_t length, unsigned format,
                   struct frame_content *content);

/* Its own inverse. Without it a file of equal bytes would give the clock nothing to follow. */
void scramble(uint8_t *bytes, size_t size);

/* CRC-32 as in zlib, going on from that of the bytes before; 0 at first. */
uint32_t checksum(uint32_t so_far, const uint8_t *bytes, size_t size);
