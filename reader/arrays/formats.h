/* Formats that declare themselves, and are read whole. A new one is a file and a line in
 * formats.c. */
#pragma once

#include "reader/arrays/vectors.h"

enum { LONGEST_SIGNATURE = 24 };

struct declared_format {
    const char *name; /* as in "it is ..." */
    const char *signature;
    bool is_text; /* so the signature and the reader see it decoded */
    /* The bytes end in a NUL, and may be cut up if this gives any vectors. Giving none, with
     * `has_answered`, asks for the bytes to be read as a plain text. NULL where a converter is
     * needed. */
    bool (*read)(struct vectors *vectors, char *bytes, size_t size, struct fault *fault);
    /* In place of a signature: whether the file may start with these bytes, and how many settle it.
     */
    size_t (*could_start)(const uint8_t *bytes, size_t size);
};

/* READ_END for a plain text, and READ_WAIT while more bytes could change the answer. */
enum read_result recognise_format(const void *bytes, size_t size, bool is_text,
                                  const struct declared_format **format);

extern const struct declared_format accord_format, octave_format, numpy_format, matlab_4_format;
