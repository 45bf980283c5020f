/* Any file that rlim reads, as the plainest text that reads the same. */
#pragma once

#include "reader/text.h"

#include <stdio.h>

/* Values become the CSV time,value. Bits stay on their lines, so that messages name the right one.
 *  The text may be NULL after a failure. */
bool write_plain_text(struct text *text, FILE *plain, struct fault *fault);

/* One row of that CSV. `time_s` may be NULL. */
void write_plain_value(const double *time_s, double value, FILE *plain);
