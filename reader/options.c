#include "reader/options.h"

#include "common/memory.h"
#include "common/numbers.h"
#include "common/words.h"

#include <string.h>
#include <strings.h>

double seconds_in_unit(const char *unit)
{
    static const struct {
        const char *names[6];
        double seconds;
    } units[] = {
        {{"s", "sec", "secs", "second", "seconds"}, 1},
        {{"ms", "msec", "millis", "millisecond", "milliseconds"}, 1e-3},
        {{"us", "\u00B5s", "\u03BCs", "usec", "micros", "microseconds"}, 1e-6},
        {{"ns", "nanoseconds"}, 1e-9},
        {{"min", "mins", "minute", "minutes"}, 60},
        {{"h", "hr", "hrs", "hour", "hours"}, 3600},
        {{"days"}, 86400},
    };
    for (size_t at = 0; at < COUNT_OF(units); at++)
        for (size_t name = 0; name < COUNT_OF(units[at].names) && units[at].names[name]; name++)
            if (strcasecmp(unit, units[at].names[name]) == 0)
                return units[at].seconds;
    return 0;
}

bool wants_all_cells(const struct input_options *options)
{
    return options->column && strcmp(options->column, "all") == 0;
}

static char delimiter_named(const char *text)
{
    static const struct {
        const char *name;
        char delimiter;
    } names[] = {{"comma", ','}, {"semicolon", ';'}, {"tab", '\t'}, {"\\t", '\t'}, {"space", ' '}};
    for (size_t at = 0; at < COUNT_OF(names); at++)
        if (strcmp(text, names[at].name) == 0)
            return names[at].delimiter;
    return strlen(text) == 1 && strchr(",;\t |", *text) ? *text : '\0';
}

static bool check(bool valid, const char *flag, const char *text, const char *allowed,
                  struct fault *fault)
{
    return valid || fail(fault, FAULT_INVALID, "--%s is \"%.40s\"; give %s", flag, text, allowed);
}

const char *input_kind_name(enum input_kind kind)
{
    static const char *const names[] = {
        [INPUT_COUNTS] = "counts",     [INPUT_SAMPLES] = "samples", [INPUT_NUMBERS] = "numbers",
        [INPUT_RESPONSE] = "response", [INPUT_BITS] = "bits",       [INPUT_CODEBOOK] = "codebook",
        [INPUT_RESULTS] = "results"};
    return names[kind];
}

bool input_kind_named(const char *name, enum input_kind *kind, struct fault *fault)
{
    for (*kind = 0; *kind < INPUT_RESULTS; ++*kind)
        if (strcmp(name, input_kind_name(*kind)) == 0)
            return true;
    return check(false, "as", name, "samples, counts, response, bits or codebook", fault);
}

bool input_options_set(struct input_options *options, const char *flag, const char *text,
                       struct fault *fault)
{
    if (same_name(flag, "column") || same_name(flag, "time-column")) {
        *(same_name(flag, "column") ? &options->column : &options->time_column) = text;
        return check(*text, flag, text, "a name or a number from 1", fault);
    }
    if (same_name(flag, "row"))
        return check(parse_whole(text, &options->row) && options->row > 0, flag, text,
                     "a number from 1", fault);
    if (same_name(flag, "delimiter")) {
        options->delimiter = delimiter_named(text);
        return check(options->delimiter, flag, text, "comma, semicolon, tab, space or |", fault);
    }
    if (same_name(flag, "decimal")) {
        bool comma = strcmp(text, "comma") == 0 || strcmp(text, ",") == 0;
        bool point = strcmp(text, "point") == 0 || strcmp(text, ".") == 0;
        options->decimal = comma ? DECIMAL_COMMA : DECIMAL_POINT;
        return check(comma || point, flag, text, "point or comma", fault);
    }
    if (same_name(flag, "blank-lines") || same_name(flag, "text-lines")) {
        bool gap = strcmp(text, "gap") == 0;
        *(*flag == 'b' ? &options->blank_lines : &options->text_lines) =
            gap ? LINES_GAP : LINES_SKIP;
        return check(gap || strcmp(text, "skip") == 0, flag, text, "skip or gap", fault);
    }
    if (same_name(flag, "time-unit")) {
        options->time_unit_s = seconds_in_unit(text);
        return check(options->time_unit_s > 0, flag, text, "s, ms, us, ns, min, h or days", fault);
    }
    if (same_name(flag, "sample-rate"))
        return check(parse_real(text, &options->sample_rate_hz) && options->sample_rate_hz > 0,
                     flag, text, "a positive number of samples a second", fault);
    return fail(fault, FAULT_INVALID, "--%s is not an option for tables", flag);
}
