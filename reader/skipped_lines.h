/* The lines that were left out of a log whose samples carry their times. */
#pragma once

#include "reader/lines.h"

/* Starts zeroed. */
struct skipped_lines {
    uint64_t kept, count, first_line;
    uint64_t damaged; /* of `count`: those that looked like rows */
    struct fault first_damage;
};

void skip_text_lines(struct skipped_lines *skipped, uint64_t first_line, uint64_t count);

/* `fault` says what is wrong with the row. It stays set, as the first such cause, and this fails,
 * if so many are damaged that the file must have been misunderstood. */
bool skip_damaged_row(struct skipped_lines *skipped, uint64_t line, struct fault *fault);

/* At the end: fails in the same way, or warns. */
bool report_skipped_lines(const struct skipped_lines *skipped, const struct lines *lines,
                          struct fault *fault);
