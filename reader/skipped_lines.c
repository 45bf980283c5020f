#include "reader/skipped_lines.h"

#include <inttypes.h>

enum { GOOD_ROWS_FOR_EACH_DAMAGED = 5, DAMAGED_AT_FIRST = 20 };

void skip_text_lines(struct skipped_lines *skipped, uint64_t first_line, uint64_t count)
{
    if (count > 0 && (skipped->count == 0 || first_line < skipped->first_line))
        skipped->first_line = first_line;
    skipped->count += count;
}

bool skip_damaged_row(struct skipped_lines *skipped, uint64_t line, struct fault *fault)
{
    if (fault->code != FAULT_INVALID)
        return false;
    skip_text_lines(skipped, line, 1);
    if (skipped->damaged++ == 0)
        skipped->first_damage = *fault;
    *fault = skipped->first_damage;
    return skipped->damaged <= DAMAGED_AT_FIRST + skipped->kept / GOOD_ROWS_FOR_EACH_DAMAGED;
}

bool report_skipped_lines(const struct skipped_lines *skipped, const struct lines *lines,
                          struct fault *fault)
{
    if (skipped->damaged > skipped->kept / GOOD_ROWS_FOR_EACH_DAMAGED) {
        *fault = skipped->first_damage;
        return false;
    }
    if (skipped->count == 1)
        lines_warn(lines, skipped->first_line, "skipped 1 line that holds no usable value");
    else if (skipped->count > 1)
        lines_warn(lines, skipped->first_line,
                   "skipped %" PRIu64 " lines that hold no usable value; this is the first",
                   skipped->count);
    return true;
}
