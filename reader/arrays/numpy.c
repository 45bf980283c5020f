/* What numpy.save writes: a line of Python that describes one array, and then its bytes. */
#include "reader/arrays/formats.h"
#include "reader/arrays/packed.h"
#include "reader/characters.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_AXES = 32 };

/* What follows 'key': in the header, or an empty text. */
static const char *field(const char *header, const char *key)
{
    const char *at = strstr(header, key);
    return at ? at + strlen(key) + strspn(at + strlen(key), ": ") : "";
}

static bool read_packing(const char *header, struct packing *packing, struct fault *fault)
{
    const char *type = field(header, "'descr'");
    const bool is_plain = strlen(type) > 4 && *type == '\'' && type[4] == '\'' &&
                          strchr(type[2] == 'f' ? "48" : "1248", type[3]) &&
                          strchr("fiub", type[2]);
    if (!is_plain)
        return fail(fault, FAULT_INVALID,
                    "it holds no plain array of real numbers; save one with astype(float)");
    *packing = (struct packing){type[2], (size_t)(type[3] - '0'), type[1] == '>',
                                *field(header, "'fortran_order'") != 'T'};
    return true;
}

static bool read_numpy(struct vectors *vectors, char *bytes, size_t size, struct fault *fault)
{
    const uint8_t *data = (const uint8_t *)bytes, *end = data + size;
    const size_t length_bytes = size > 6 && data[6] == 1 ? 2 : 4, start = 8 + length_bytes;
    const size_t length =
        size > start
            ? (size_t)unpack_number(data + 8, (struct packing){.kind = 'u', .bytes = length_bytes})
            : 0;
    if (length == 0 || length > size - start)
        return fail(fault, FAULT_INVALID, "it is cut short: it ends within NumPy's header");
    bytes[start + length - 1] = '\0';
    data += start + length;
    struct packing packing;
    struct array array;
    size_t sizes[MOST_AXES], axes = 0, rows, columns;
    char *at = (char *)field(bytes + start, "'shape'");
    for (at += strspn(at, "( "); is_digit(*at) && axes < MOST_AXES; at += strspn(at, "L, "))
        sizes[axes++] = strtoul(at, &at, 10);
    if (*at != ')' || !flatten_dimensions(sizes, axes, &rows, &columns))
        return fail(fault, FAULT_INVALID, "its array must have one or two dimensions");
    return read_packing(bytes + start, &packing, fault) &&
           unpack_array(vectors, &array, rows, columns, packing, &data, end, fault) &&
           vectors_add(vectors, "array", array, fault) &&
           (data == end ||
            fail(fault, FAULT_INVALID, "more follows its array; save each in a file of its own"));
}

const struct declared_format numpy_format = {"a NumPy file", "\x93NUMPY", .read = read_numpy};
