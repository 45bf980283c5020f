#include "reader/arrays/packed.h"

#include <string.h>

double unpack_number(const uint8_t *bytes, struct packing packing)
{
    uint64_t bits = 0;
    double wide;
    float narrow;
    for (size_t at = 0; at < packing.bytes; at++)
        bits = bits << 8 | bytes[packing.is_big_endian ? at : packing.bytes - 1 - at];
    if (packing.kind != 'f') {
        const bool is_negative =
            packing.kind == 'i' && bytes[packing.is_big_endian ? 0 : packing.bytes - 1] >= 0x80;
        for (size_t at = packing.bytes; is_negative && at < sizeof bits; at++)
            bits |= (uint64_t)0xFF << 8 * at;
        return is_negative ? (double)(int64_t)bits : (double)bits;
    }
    memcpy(&wide, &bits, sizeof wide);
    memcpy(&narrow, &(uint32_t){(uint32_t)bits}, sizeof narrow);
    return packing.bytes == sizeof wide ? wide : narrow;
}

bool unpack_array(struct vectors *vectors, struct array *array, size_t rows, size_t columns,
                  struct packing packing, const uint8_t **bytes, const uint8_t *end,
                  struct fault *fault)
{
    if (rows > 0 && (size_t)(end - *bytes) / packing.bytes / rows < columns)
        return fail(fault, FAULT_INVALID, "it is cut short: it ends within %zu by %zu numbers",
                    rows, columns);
    if (!array_create(vectors, array, rows, columns, fault))
        return false;
    for (size_t at = 0; at < rows * columns; at++, *bytes += packing.bytes)
        array->values[packing.is_row_by_row ? at % columns * rows + at / columns : at] =
            unpack_number(*bytes, packing);
    return true;
}
