/* Reads 0/1 text. docs/input-files.md says what is accepted. */
#pragma once

#include "reader/text.h"

#include <stdint.h>

/* Only for the inline path below; the rest of the reader is private. */
struct bit_reader {
    const bool *next, *end;
};

/* The text may be NULL after a failure, and must outlive the reader. */
struct bit_reader *bit_reader_open(struct text *text, struct fault *fault);
void bit_reader_close(struct bit_reader *reader);

/* The line of the latest bit. */
uint64_t bit_reader_line(const struct bit_reader *reader);

enum read_result bit_reader_refill(struct bit_reader *reader, struct fault *fault);

static inline enum read_result bit_reader_next(struct bit_reader *reader, bool *bit,
                                               struct fault *fault)
{
    if (reader->next == reader->end) {
        enum read_result result = bit_reader_refill(reader, fault);
        if (result != READ_VALUE)
            return result;
    }
    *bit = *reader->next++;
    return READ_VALUE;
}

/* Opens a reader on the text, which must never make it wait, and gives `take` each bit for as
 * long as that returns READ_VALUE. `last_line` may be NULL. Inline, so that `take` is too. */
static inline bool read_each_bit(struct text *text,
                                 enum read_result (*take)(void *context,
                                                          const struct bit_reader *reader, bool bit,
                                                          struct fault *fault),
                                 void *context, uint64_t *last_line, struct fault *fault)
{
    struct bit_reader *reader = bit_reader_open(text, fault);
    enum read_result result = reader ? READ_VALUE : READ_FAILED;
    bool bit;
    while (result == READ_VALUE && (result = bit_reader_next(reader, &bit, fault)) == READ_VALUE)
        result = take(context, reader, bit, fault);
    if (result == READ_END && last_line)
        *last_line = bit_reader_line(reader);
    bit_reader_close(reader);
    return result == READ_END;
}
