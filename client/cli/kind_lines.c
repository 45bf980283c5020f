#include "client/cli/kind_lines.h"

#include "common/numbers.h"

#include <inttypes.h>
#include <math.h>

enum { TELLING_RISES = 5 };

static enum read_result look_ahead(struct kind_lines *own, struct fault *fault)
{
    const enum read_result result =
        own->has_ahead ? READ_VALUE : value_reader_next(own->reader, &own->ahead, fault);
    own->has_ahead = result == READ_VALUE;
    return result;
}

/* Once the width is known it looks no further than that, so that a live slot does not wait. */
static enum read_result read_line(struct kind_lines *own, size_t *count, struct fault *fault)
{
    const uint64_t before = own->line[0].line;
    for (*count = 0; own->width == 0 || *count < own->width; ++*count) {
        const enum read_result result = look_ahead(own, fault);
        if (result != READ_VALUE)
            return result == READ_END && *count > 0 ? READ_VALUE : result;
        if (*count == 0 && own->lines > 0 && own->ahead.line == before) {
            *count = own->width + 1;
            break;
        }
        if (*count > 0 && own->ahead.line != own->line[0].line)
            break;
        own->line[smaller(*count, MAX_KINDS)] = own->ahead;
        own->has_ahead = false;
    }
    return READ_VALUE;
}

static void warn_of_index(const struct kind_lines *own)
{
    source_warn(own->source, own->line[0].line,
                "the first column rises like a slot's number or time, but is read as the first of "
                "the %zu kinds",
                own->kinds);
}

static bool check_first_column(struct kind_lines *own, struct fault *fault)
{
    const double rise = own->line[0].value - own->first;
    const bool goes_on = own->lines == 1 || fabs(rise - own->rise) < 0.1 * rise;
    if (own->width > own->kinds && own->lines > 0 && !(rise > 0))
        return fail(fault, FAULT_INVALID,
                    "%s:%" PRIu64 ": there are %zu columns for %zu kinds, and the first is no "
                    "slot's number or time, since it does not rise",
                    source_name(own->source), own->line[0].line, own->width, own->kinds);
    if (own->width == own->kinds && own->lines == own->even_rises + 1 && rise > 0 && goes_on &&
        ++own->even_rises == TELLING_RISES)
        warn_of_index(own);
    if (own->width > own->kinds && own->lines > 1 &&
        fmax(rise / own->rise, own->rise / rise) > 1.5 && !own->has_told_of_jump) {
        own->has_told_of_jump = true;
        source_warn(own->source, own->line[0].line,
                    "the first column rises by %g after %g; a row may be missing, which shifts all "
                    "that follow",
                    rise, own->rise);
    }
    own->first = own->line[0].value;
    own->rise = rise;
    return true;
}

static bool take_line(struct kind_lines *own, size_t count, struct fault *fault)
{
    if (count == 1 && own->width != 1 && isnan(own->line[0].value)) { /* a whole slot is missing */
        for (own->given = 0, own->filled = 1; own->filled < own->kinds; own->filled++)
            own->line[own->filled] = (struct value){.value = NAN, .line = own->line[0].line};
        return true;
    }
    if (own->width == 0 && count == 1)
        source_warn(own->source, own->line[0].line,
                    "one count a line is read as each of the %zu kinds in turn", own->kinds);
    if (own->width == 0 && (count == 1 || count == own->kinds || count == own->kinds + 1))
        own->width = count;
    if (count != own->width)
        return fail(fault, FAULT_INVALID,
                    "%s:%" PRIu64
                    ": this line has %s%zu numbers, but each line must have one count "
                    "for each of the %zu kinds",
                    source_name(own->source), own->line[0].line,
                    own->width > 0 && count > own->width ? "at least " : "", count, own->kinds);
    if (!check_first_column(own, fault))
        return false;
    own->lines++;
    own->filled = count;
    own->given = count > own->kinds;
    own->line[own->given].follows_reset = own->line[0].follows_reset;
    return true;
}

enum read_result kind_lines_next(struct kind_lines *lines, struct value *value, struct fault *fault)
{
    if (lines->given == lines->filled) {
        size_t count;
        const enum read_result result = read_line(lines, &count, fault);
        if (result == READ_END && lines->lines == lines->even_rises + 1 && lines->even_rises > 1 &&
            lines->even_rises < TELLING_RISES)
            warn_of_index(lines);
        if (result != READ_VALUE)
            return result;
        if (!take_line(lines, count, fault))
            return READ_FAILED;
    }
    *value = lines->line[lines->given++];
    return READ_VALUE;
}
