/* Clock times and dates, as seconds since the first of them. */
#pragma once

#include "common/fault.h"

#include <stdint.h>

struct timestamp {
    bool has_date, has_clock;
    int64_t day;             /* with 01/02/2024 read day first */
    int64_t month_first_day; /* and read month first */
    int64_t second;          /* of the day, less any zone offset */
    double fraction;         /* apart, since a double holds today's date only to a microsecond */
    int fraction_digits;
    int64_t period_s; /* after which a clock without a date starts again */
};

/* A date, a clock time (10:00:00.25, 1:02:03 PM, 59:59.5) or both, with an optional zone. */
bool parse_timestamp(const char *text, struct timestamp *stamp);

/* Starts zeroed. */
struct timeline {
    bool started;
    struct timestamp first, latest;
    int64_t carried_s;
};

bool timeline_advance(struct timeline *timeline, const struct timestamp *stamp, double *time_s,
                      struct fault *fault);
