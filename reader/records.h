/* Reads a CSV file as cells of text, with RFC 4180 quoting. Blank lines are skipped. */
#pragma once

#include "reader/text.h"

#include <stdint.h>

struct record {
    const char *const *cells; /* the reader's, valid until its next call */
    size_t count;
    uint64_t line;
    char delimiter;
};

struct record_reader;

/* The text may be NULL after a failure, and must outlive the reader. */
struct record_reader *record_reader_open(struct text *text, struct fault *fault);
void record_reader_close(struct record_reader *reader);

enum read_result record_reader_next(struct record_reader *reader, struct record *record,
                                    struct fault *fault);

/* Makes the latest record the header: the rest have its delimiter, and no more cells than it has.
 * Until then each line shows its own delimiter. */
void record_reader_take_header(struct record_reader *reader);
