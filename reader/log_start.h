/* What only the lines after it can tell about a line at the start of a log. */
#pragma once

#include "reader/beginning.h"

enum first_line {
    FIRST_ORDINARY,
    FIRST_LABELLED, /* a row whose labels or units the next lines repeat; `split` holds it */
    FIRST_HALF,     /* from a port that was opened in the middle of a line */
    FIRST_ABOVE,    /* no row, whatever it looks like */
};

bool look_at_log_start(struct beginning *own, struct labelled_line *split, enum first_line *kind,
                       struct fault *fault);
