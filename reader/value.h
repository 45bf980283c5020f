#pragma once

#include <stdbool.h>
#include <stdint.h>

/* One count or sample, as it was read. */
struct value {
    double time_s; /* 0 without times; clock times and dates count from the first one */
    double value;  /* NaN for a gap */
    uint64_t line;
    bool follows_reset; /* of the board at a port */
    bool follows_blank; /* a lone count after a blank line that was skipped without being asked */
};
