/* Bits as they travel: packed, the first in the most significant place of the first byte. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline size_t packed_bytes(size_t bit_count)
{
    return bit_count / 8 + (bit_count % 8 != 0);
}

static inline bool packed_get(const uint8_t *bytes, size_t index)
{
    return bytes[index / 8] >> (7 - index % 8) & 1;
}

static inline void packed_put(uint8_t *bytes, size_t index, bool bit)
{
    unsigned mask = 0x80U >> index % 8;
    bytes[index / 8] = (uint8_t)((bytes[index / 8] & ~mask) | (bit ? mask : 0));
}
