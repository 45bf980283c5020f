#include "reader/whole_file.h"

#include "common/memory.h"
#include "common/numbers.h"
#include "reader/arrays/vector_choice.h"

#include <stdlib.h>
#include <string.h>

bool whole_file_add(struct whole_file *file, const void *bytes, size_t size, struct fault *fault)
{
    /* Twice, since the buffer doubles. */
    if (!vectors_take_room(&file->vectors, size, 2, fault)) {
        lines_locate(file->vectors.lines, 0, fault);
        return false;
    }
    if (!grow(&file->bytes, &file->capacity, file->size + size + 1, 1, fault))
        return false;
    memcpy(file->bytes + file->size, bytes, size);
    file->size += size;
    return true;
}

static bool is_plain_text(const struct whole_file *file)
{
    return file->vectors.has_answered && file->vectors.count == 0;
}

bool whole_file_read(struct whole_file *file, struct lines *lines, struct fault *fault)
{
    lines_note(lines, "it is %s", file->format->name);
    const bool read = (!file->format->is_text || strlen(file->bytes) == file->size ||
                       fail(fault, FAULT_INVALID, "not text: it holds a NUL character")) &&
                      file->format->read(&file->vectors, file->bytes, file->size, fault) &&
                      (is_plain_text(file) || choose_vectors(&file->vectors, &file->table, fault));
    if (!read)
        lines_locate(lines, 0, fault);
    lines->origin = is_plain_text(file) ? FROM_FILE : FROM_VECTOR;
    lines->decoder = (struct text_decoder){.unit_bytes = 1};
    lines->start = lines->end = 0;
    lines->has_ended = false;
    return read;
}

void whole_file_put_some(struct whole_file *file, struct lines *lines)
{
    char table[LINES_PUT_BYTES];
    const bool is_plain = is_plain_text(file);
    const size_t size = is_plain ? smaller(file->size - file->given, LINES_PUT_BYTES)
                                 : vector_table_write(&file->table, table);
    lines_put(lines, is_plain ? file->bytes + file->given : table, size, size == 0);
    file->given += size;
}

void whole_file_release(struct whole_file *file)
{
    vectors_release(&file->vectors);
    free(file->bytes);
}
