/* Reads 0/1 text. docs/input-files.md says what is accepted. */
#pragma once

#include "client/cli/input/source.h"

#include <stdint.h>

/* Only for the inline path below; the rest of the reader is private. */
struct bit_reader {
    const bool *next, *end;
};

/* `column` is a name, a number from 1, or NULL. It and the source must outlive the reader. */
struct bit_reader *bit_reader_open(struct source *source, const char *column, struct fault *fault);
void bit_reader_close(struct bit_reader *reader);

/* The line of the latest bit. */
uint64_t bit_reader_line(const struct bit_reader *reader);

enum read_result bit_reader_refill(struct bit_reader *reader, struct fault *fault);

static inline enum read_result bit_reader_next(struct bit_reader *reader, bool *bit,
                                               struct fault *fault)
{
    if (reader->next == reader->end) {
        enum read_result result = bit_reader_refill(reader, fault);
        if (result <= READ_END)
            return result;
    }
    *bit = *reader->next++;
    return READ_VALUE;
}
