/* The flags that settle how a table is read. All zero means counts, with everything detected. */
#pragma once

#include "common/fault.h"

enum table_mode { TABLE_COUNTS, TABLE_SAMPLES };
enum decimal_mark { DECIMAL_DETECT, DECIMAL_POINT, DECIMAL_COMMA };
/* What a line without a value stands for. */
enum empty_lines { LINES_DETECT, LINES_SKIP, LINES_GAP };

struct table_options {
    enum table_mode mode;
    const char *column;           /* --column: a name, a number from 1, or "all" */
    const char *time_column;      /* --time-column: a name or a number from 1 */
    char delimiter;               /* --delimiter; ' ' is any run of spaces and tabs */
    enum decimal_mark decimal;    /* --decimal */
    enum empty_lines blank_lines; /* --blank-lines */
    enum empty_lines text_lines;  /* --text-lines */
    double time_unit_s;           /* --time-unit; 0 takes the header's, or else seconds */
    double sample_rate_hz;        /* --sample-rate */
    bool may_lack_times;          /* then bare samples count from 0 */
};

/* Sets the field of a flag, named without its dashes, from the user's text. The options keep
 * pointing at the text of a column. */
bool table_options_set(struct table_options *options, const char *flag, const char *text,
                       struct fault *fault);

/* The seconds in a unit such as "ms" or "minutes", or 0 if it is none. */
double seconds_in_unit(const char *unit);
