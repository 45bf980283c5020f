/* Reads counts or timed samples. docs/input-files.md says what is accepted. */
#pragma once

#include "client/cli/input/source.h"
#include "reader/options.h"

#include <stdint.h>

struct table_value {
    double time_s; /* 0 for counts; clock times and dates count from the first one */
    double value;  /* NaN for a gap */
    uint64_t line;
    bool follows_reset; /* of the board at a port */
    bool follows_blank; /* a lone count after a blank line that was skipped without being asked */
};

struct table_reader;

/* Copies the options. Their texts and the source must outlive the reader. */
struct table_reader *table_reader_open(struct source *source, const struct table_options *options,
                                       struct fault *fault);
void table_reader_close(struct table_reader *reader);

enum read_result table_reader_next(struct table_reader *reader, struct table_value *value,
                                   struct fault *fault);

/* Once it has given a value: whether the times are the input's own. */
bool table_reader_has_times(const struct table_reader *reader);
