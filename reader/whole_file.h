/* A file in a format that declares itself: gathered, read whole, and then given as a table. */
#pragma once

#include "reader/arrays/formats.h"
#include "reader/arrays/vector_table.h"

/* The caller sets the format and the first part of the vectors, and zeroes the rest. */
struct whole_file {
    const struct declared_format *format;
    struct vectors vectors;
    struct vector_table table;
    char *bytes;
    size_t size, capacity, given;
};

bool whole_file_add(struct whole_file *file, const void *bytes, size_t size, struct fault *fault);

/* After its last bytes. Starts the lines afresh. */
bool whole_file_read(struct whole_file *file, struct lines *lines, struct fault *fault);

void whole_file_put_some(struct whole_file *file, struct lines *lines);
void whole_file_release(struct whole_file *file);
