#include "client/cli/matlab/objects.h"

#include "common/numbers.h"
#include "reader/arrays/packed.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { HEADER_BYTES = 128, HIDDEN_OFFSET_AT = 116, TAG_BYTES = 8, COMPRESSED = 15, OPAQUE = 17 };

static bool names_a_table(const uint8_t *bytes, size_t size)
{
    return memmem(bytes, size, "\0table", sizeof "\0table") ||
           memmem(bytes, size, "\0timetable", sizeof "\0timetable");
}

/* The names of classes stand near the start of an object, and of the hidden element. */
static bool holds_a_table(const uint8_t *element, size_t size, bool is_compressed, bool is_hidden)
{
    static uint8_t start[1 << 16];
    uLongf length = is_hidden ? sizeof start : 256;
    if (is_compressed)
        uncompress(start, &length, element + TAG_BYTES, size - TAG_BYTES);
    else
        memcpy(start, element, length = smaller(length, size));
    const bool is_object = length > 20 && (start[16] == OPAQUE || start[19] == OPAQUE);
    return (is_hidden || is_object) && names_a_table(start, length);
}

static void walk_elements(const uint8_t *bytes, size_t size, struct objects *objects)
{
    struct packing packing = {'u', 8, .is_big_endian = bytes[HEADER_BYTES - 2] == 'M'};
    const double hidden_at = unpack_number(bytes + HIDDEN_OFFSET_AT, packing);
    packing.bytes = 4;
    for (size_t at = HEADER_BYTES, count = 0; size - at >= TAG_BYTES; count++) {
        const size_t length = TAG_BYTES + (size_t)unpack_number(bytes + at + 4, packing);
        if (length > size - at)
            return;
        const bool is_hidden = (double)at == hidden_at;
        objects->has_tables |= holds_a_table(
            bytes + at, length, unpack_number(bytes + at, packing) == COMPRESSED, is_hidden);
        at += length;
        if (is_hidden && size - at < TAG_BYTES)
            objects->variables_before = count;
    }
}

struct objects look_for_objects(const char *path)
{
    struct objects objects = {.variables_before = SIZE_MAX};
    struct stat status;
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    const size_t size = file >= 0 && fstat(file, &status) == 0 ? (size_t)status.st_size : 0;
    uint8_t *bytes =
        size >= HEADER_BYTES ? mmap(NULL, size, PROT_READ, MAP_PRIVATE, file, 0) : MAP_FAILED;
    if (file >= 0)
        close(file);
    if (bytes == MAP_FAILED)
        return objects;
    if (memcmp(bytes, "MATLAB 7", 8) == 0) /* HDF5, in which each object names its class */
        objects.has_tables = memmem(bytes, size, "#subsystem#", 11) && names_a_table(bytes, size);
    else
        walk_elements(bytes, size, &objects);
    munmap(bytes, size);
    return objects;
}
