/* Lines that name their own values, as in "time:0.1,sensor:101", "A0=101" or "101 ppm". */
#pragma once

#include "reader/options.h"

enum { LABELLED_LINE_BYTES = 512 };

/* The line as a plain row, and the header that would stand over it. */
struct labelled_line {
    char delimiter;
    char values[2 * LABELLED_LINE_BYTES], names[4 * LABELLED_LINE_BYTES];
};

/* False unless the whole line is such fields, with a number and a label or a unit among them. */
bool split_labels(const char *quoted, const struct input_options *options,
                  struct labelled_line *split);

/* True if --column gives a name that the line lacks, as where a board prints two sensors in turn.
 */
bool is_of_another_series(const struct labelled_line *split, const struct input_options *options);
