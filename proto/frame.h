/* A frame is a 4-byte big-endian length and one protobuf message. */
#pragma once

#include <stdint.h>

enum { FRAME_HEADER_BYTES = 4 };

static inline uint32_t frame_length(const uint8_t header[FRAME_HEADER_BYTES])
{
    return (uint32_t)header[0] << 24 | (uint32_t)header[1] << 16 | (uint32_t)header[2] << 8 |
           header[3];
}

static inline void frame_write_header(uint8_t header[FRAME_HEADER_BYTES], uint32_t length)
{
    for (int at = 0; at < FRAME_HEADER_BYTES; at++)
        header[at] = (uint8_t)(length >> (24 - 8 * at));
}
