/* The lines above the data, and what they say about its columns. */
#pragma once

#include "reader/dialect.h"

/* Enough for names, units and a remark or two below them. */
enum { HEADER_LINES = 4 };

enum column_role { COLUMN_OTHER, COLUMN_TIME, COLUMN_INDEX, COLUMN_VALUE, COLUMN_FRACTION };

/* Starts zeroed. */
struct header {
    struct header_line {
        char *text;
        bool is_comment;
        bool fits;
        struct cells names;
    } lines[HEADER_LINES]; /* the latest first */
    size_t width;          /* 0 if no line fits the data */
    size_t misfit_width;   /* of a line that has the names of a header but too few of them */
};

bool header_remember(struct header *header, const char *text, bool is_comment, struct fault *fault);
void header_release(struct header *header);

/* Finds the lines that name the columns of `row`. `wanted` is a column that the user named, or
 * NULL. The functions below answer for the latest fit. */
bool header_fit(struct header *header, const struct cells *row, char delimiter, const char *wanted,
                struct fault *fault);

/* The column of that name, with or without its unit, in any letter case. `matches` counts them, but
 * a name that is exactly so wins. */
size_t header_find(const struct header *header, const char *name, size_t *matches);

/* The number that the header itself gives under a name, or after it as in "tInc = 0.1". */
bool header_setting(const struct header *header, const char *name, size_t *column, double *value);

/* The column's name, or an empty text. */
const char *header_name(const struct header *header, size_t column);

enum column_role header_role(const struct header *header, size_t column);

/* True if the column is t or t1, and another is t2 or the like. T2 beside t is a temperature. */
bool header_has_other_times(const struct header *header, size_t column);

/* The seconds in the unit that the column names, or 0. */
double header_time_unit_s(const struct header *header, size_t column);

/* True if no line fits, yet one has words such as "time (ms)" with a unit other than seconds. */
bool header_has_stray_unit(const struct header *header);
