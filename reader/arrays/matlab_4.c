/* MATLAB's version 4, which oscilloscopes still write. Each matrix has five 32-bit numbers (type,
 * rows, columns, whether it is complex, and the bytes of its name), its name and its values. */
#include "reader/arrays/formats.h"
#include "reader/arrays/packed.h"

#include <stdlib.h>
#include <string.h>

enum { HEADER_BYTES = 20, LONGEST_NAME = 64, BIG_ENDIAN_TYPE = 1000 };
enum { FULL, TEXT, SPARSE };

struct matrix_header {
    size_t type, rows, columns, is_complex, name_bytes;
    bool is_big_endian;
};

static bool read_header(const uint8_t *bytes, struct matrix_header *header)
{
    size_t fields[5];
    const struct packing packing = {'u', 4, .is_big_endian = bytes[2] != 0};
    for (size_t at = 0; at < 5; at++)
        fields[at] = (size_t)unpack_number(bytes + 4 * at, packing);
    *header = (struct matrix_header){fields[0] - (packing.is_big_endian ? BIG_ENDIAN_TYPE : 0),
                                     fields[1],
                                     fields[2],
                                     fields[3],
                                     fields[4],
                                     packing.is_big_endian};
    return header->type / 10 <= 5 && header->type % 10 <= SPARSE && header->is_complex <= 1 &&
           header->name_bytes > 0 && header->name_bytes <= LONGEST_NAME;
}

/* It has no signature, but no text starts like its header. */
static size_t could_start(const uint8_t *bytes, size_t size)
{
    struct matrix_header header;
    if (size >= HEADER_BYTES)
        return read_header(bytes, &header) ? HEADER_BYTES : 0;
    return (size < 1 || (*bytes < 60 && *bytes % 10 <= SPARSE)) && (size < 2 || bytes[1] == 0)
               ? HEADER_BYTES
               : 0;
}

static bool read_matlab_4(struct vectors *vectors, char *bytes, size_t size, struct fault *fault)
{
    for (const uint8_t *at = (const uint8_t *)bytes, *end = at + size; at < end;) {
        struct matrix_header header;
        struct array array;
        if (end - at < HEADER_BYTES || !read_header(at, &header) ||
            (size_t)(end - at) < HEADER_BYTES + header.name_bytes ||
            at[HEADER_BYTES + header.name_bytes - 1] != '\0')
            return fail(fault, FAULT_INVALID, "the MATLAB file is damaged or cut short");
        const char *name = (const char *)at + HEADER_BYTES;
        const size_t precision = header.type / 10, form = header.type % 10;
        const struct packing packing = {"ffiiuu"[precision], (size_t)("844221"[precision] - '0'),
                                        .is_big_endian = header.is_big_endian};
        at += HEADER_BYTES + header.name_bytes;
        if (!unpack_array(vectors, &array, header.rows, header.columns << header.is_complex,
                          packing, &at, end, fault))
            return false;
        if (form == SPARSE || (header.is_complex && header.rows * header.columns > 1))
            vectors_pass_over(vectors, name);
        if (form != FULL || header.is_complex)
            free(array.values);
        else if (!vectors_add(vectors, name, array, fault))
            return false;
    }
    return true;
}

const struct declared_format matlab_4_format = {"a MATLAB file", .read = read_matlab_4,
                                                .could_start = could_start};
