/* What a file is read as, and the flags that settle how. All zero means counts, with everything
 * detected. */
#pragma once

#include "common/fault.h"

#include <stdint.h>

enum input_kind {
    INPUT_COUNTS,
    INPUT_SAMPLES,
    INPUT_NUMBERS,  /* samples that may lack times */
    INPUT_RESPONSE, /* the same, of one release */
    INPUT_BITS,
    INPUT_CODEBOOK,
    INPUT_RESULTS,
};
enum decimal_mark { DECIMAL_DETECT, DECIMAL_POINT, DECIMAL_COMMA };
/* What a line without a value stands for. */
enum empty_lines { LINES_DETECT, LINES_SKIP, LINES_GAP };

struct input_options {
    enum input_kind kind;
    const char *column;      /* a name, a number from 1, or "all" */
    const char *time_column; /* a name or a number from 1 */
    uint64_t row;            /* from 1, of a file with one run a row */
    char delimiter;          /* ' ' is any run of spaces and tabs */
    enum decimal_mark decimal;
    enum empty_lines blank_lines, text_lines;
    double time_unit_s; /* 0 takes the header's, or else seconds */
    double sample_rate_hz;
};

static inline bool may_lack_times(const struct input_options *options)
{
    return options->kind == INPUT_NUMBERS || options->kind == INPUT_RESPONSE;
}

static inline bool is_sampled(const struct input_options *options)
{
    return options->kind == INPUT_SAMPLES || may_lack_times(options);
}

static inline bool wants_times(const struct input_options *options)
{
    return is_sampled(options) && options->sample_rate_hz == 0;
}

bool wants_all_cells(const struct input_options *options);

/* Sets the field of a flag, named without its dashes, from the user's text. The options keep
 * pointing at the text of a column. */
bool input_options_set(struct input_options *options, const char *flag, const char *text,
                       struct fault *fault);

/* The word after --as. */
const char *input_kind_name(enum input_kind kind);
bool input_kind_named(const char *name, enum input_kind *kind, struct fault *fault);

/* The seconds in a unit such as "ms" or "minutes", or 0 if it is none. */
double seconds_in_unit(const char *unit);
