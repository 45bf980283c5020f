/* Counts of several kinds, with a line for each slot. A stray column, or a table on its side, would
 * mix the kinds up unseen. */
#pragma once

#include "client/cli/input/source.h"
#include "common/modulation.h"
#include "reader/values.h"

/* Set the first three, and zero the rest. */
struct kind_lines {
    struct value_reader *reader;
    struct source *source;
    size_t kinds;

    size_t width; /* of the first line: the kinds, one more with a slot's number or time, or 1 */
    struct value line[MAX_KINDS + 1], ahead;
    size_t given, filled;
    bool has_ahead, has_told_of_jump;
    uint64_t lines, even_rises; /* the latter of the first column, from the first line on */
    double first, rise;         /* that column's latest value and step */
};

/* Like value_reader_next(), but gives only whole lines that fit, and only their counts. */
enum read_result kind_lines_next(struct kind_lines *lines, struct value *value,
                                 struct fault *fault);
