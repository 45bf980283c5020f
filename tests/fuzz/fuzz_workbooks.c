/* Bytes as the parts of a workbook, with a NUL between them, or as a whole archive. */
#include "client/cli/workbook/workbook.h"
#include "common/memory.h"
#include "reader/values.h"

#include <stdlib.h>
#include <string.h>
#include <zip.h>

enum { ARCHIVE_BYTES = 1 << 16, MOST_VALUES = 20000 };

static size_t pack_parts(const uint8_t *bytes, size_t size, uint8_t *packed)
{
    static const char *const names[] = {"xl/sheet.xml", "xl/strings.xml", "xl/styles.xml",
                                        "xl/workbook.xml", "xl/_rels/workbook.xml.rels"};
    zip_source_t *memory = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_t *archive = zip_open_from_source(memory, ZIP_TRUNCATE, NULL);
    zip_source_keep(memory);
    for (size_t index = 0; index < COUNT_OF(names) && size > 0; index++) {
        const size_t length = strnlen((const char *)bytes, size), used = length + (length < size);
        const zip_int64_t part =
            zip_file_add(archive, names[index], zip_source_buffer(archive, bytes, length, 0), 0);
        zip_set_file_compression(archive, (zip_uint64_t)part, ZIP_CM_STORE, 0);
        bytes += used;
        size -= used;
    }
    zip_close(archive);
    zip_source_open(memory);
    const zip_int64_t packed_size = zip_source_read(memory, packed, ARCHIVE_BYTES);
    zip_source_close(memory);
    zip_source_free(memory);
    return packed_size > 0 ? (size_t)packed_size : 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static uint8_t packed[ARCHIVE_BYTES];
    if (size < 2)
        return 0;
    const struct input_options options = {.kind = bytes[0] >> 2 & 1, .row = bytes[0] & 2};
    struct fault fault;
    struct source *source =
        bytes[1] == 'P'
            ? source_from_memory("in", bytes + 1, size - 1, &fault)
            : source_from_memory("in", packed, pack_parts(bytes + 1, size - 1, packed), &fault);
    source = workbook_source(source, bytes[0] & 1 ? "1" : NULL, bytes[0] & 8, &fault);
    struct value_reader *reader = value_reader_open(source_text(source, &options, &fault), &fault);
    struct value value;
    for (int count = 0;
         reader && count < MOST_VALUES && value_reader_next(reader, &value, &fault) == READ_VALUE;)
        count++;
    value_reader_close(reader);
    source_close(source);
    return 0;
}
