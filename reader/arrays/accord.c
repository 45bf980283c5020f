/* The output of the simulator AcCoRD. Each realisation lists the bits of every transmitter, and
 * for every receiver its times, if any, and its counts of each kind of molecule. */
#include "common/memory.h"
#include "reader/arrays/formats.h"
#include "reader/arrays/listed.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { LIST_BYTES = 300, SERIES_NAME_BYTES = 64 };

/* Walks the rows of one kind: the transmitters' bits, or the receivers' counts. */
struct walk {
    const char *text;
    uint64_t realisation, series; /* from 1 */
    unsigned long actor, molecule;
    const char *times, *numbers;
};

static bool next_series(struct walk *walk, bool wants_bits)
{
    while (*walk->text) {
        const char *line = walk->text + strspn(walk->text, " \t"), *rest;
        walk->numbers = walk->text = next_line(line);
        if (after_words(line, "Realization")) {
            walk->realisation++;
            walk->series = 0;
        } else if ((rest = after_words(line, "PassiveActor"))) {
            walk->actor = strtoul(rest, NULL, 10);
            walk->times = NULL;
        } else if ((rest = after_words(line, "MolID"))) {
            walk->molecule = strtoul(rest, NULL, 10);
        } else if (after_words(line, "Time:")) {
            walk->times = walk->text;
        } else if ((rest = after_words(line, wants_bits ? "ActiveActor" : "Count:"))) {
            walk->actor = wants_bits ? strtoul(rest, NULL, 10) : walk->actor;
            walk->series++;
            return true;
        }
    }
    return false;
}

static void name_series(const struct walk *walk, bool is_bits, char name[SERIES_NAME_BYTES])
{
    snprintf(name, SERIES_NAME_BYTES, is_bits ? "ActiveActor %lu" : "PassiveActor %lu MolID %lu",
             walk->actor, walk->molecule);
}

static bool choose_series(const char *text, const struct input_options *options,
                          struct walk *chosen, struct fault *fault)
{
    const bool wants_bits = options->kind == INPUT_BITS;
    const char *wanted = wants_all_cells(options) ? NULL : options->column;
    char list[LIST_BYTES] = "", name[SERIES_NAME_BYTES];
    uint64_t number = 0, count = 0;
    if (wanted && !parse_whole(wanted, &number))
        number = 0;
    for (struct walk walk = {.text = text};
         next_series(&walk, wants_bits) && walk.realisation == 1;) {
        name_series(&walk, wants_bits, name);
        snprintf(list + strlen(list), sizeof list - strlen(list), "%s%" PRIu64 " \"%s\"",
                 count++ ? ", " : "", walk.series, name);
        if (!wanted || number == walk.series || strcmp(wanted, name) == 0)
            *chosen = walk;
    }
    const char *what = wants_bits ? "transmitter" : "receiver";
    if (count == 0)
        return fail(fault, FAULT_INVALID, "this output of AcCoRD lists no %s", what);
    return (chosen->series > 0 && (wanted || count == 1)) ||
           fail(fault, FAULT_INVALID, "choose a %s of this output of AcCoRD with --column: %s",
                what, list);
}

static size_t count_numbers(const char *text, size_t *releases)
{
    size_t count = 0;
    for (double number; take_listed_number(&text, &number); count++)
        *releases += number != 0;
    return count;
}

static bool check_one_release(const char *text, struct fault *fault)
{
    for (struct walk walk = {.text = text}; next_series(&walk, true);) {
        size_t releases = 0;
        count_numbers(walk.numbers, &releases);
        if (releases > 1)
            return fail(fault, FAULT_INVALID,
                        "this output of AcCoRD lists %zu releases, but a response is that of one; "
                        "simulate a single bit",
                        releases);
    }
    return true;
}

static bool add_row(struct array *sums, const char *text, const struct walk *walk,
                    struct fault *fault)
{
    size_t count = 0;
    for (double number; take_listed_number(&text, &number); count++)
        if (count < sums->rows)
            sums->values[count] += number;
    text += strspn(text, " \t");
    if (*text && *text != '\n')
        return fail(fault, FAULT_INVALID, "\"%.*s\" in realisation %" PRIu64 " is not a number",
                    (int)smaller(strcspn(text, " \t\n"), 40), text, walk->realisation);
    return count == sums->rows ||
           fail(fault, FAULT_INVALID,
                "a row of realisation %" PRIu64 " has %zu values, but the first counts are %zu",
                walk->realisation, count, sums->rows);
}

/* Only a response is the same in each realisation, but for chance. */
static bool average(const struct lines *lines, const char *text, uint64_t series,
                    struct array *mean, struct fault *fault)
{
    const uint64_t row = lines->options.row;
    uint64_t taken = 0;
    struct walk walk = {.text = text};
    while (next_series(&walk, lines->options.kind == INPUT_BITS)) {
        if (walk.series != series || (row > 0 && walk.realisation != row))
            continue;
        if (!add_row(mean, walk.numbers, &walk, fault))
            return false;
        taken++;
    }
    if (taken == 0 || (taken > 1 && !may_lack_times(&lines->options)))
        return fail(fault, FAULT_INVALID,
                    "this output of AcCoRD has %" PRIu64
                    " realisations; choose one with --row, from 1",
                    walk.realisation);
    for (size_t at = 0; at < mean->rows; at++)
        mean->values[at] /= (double)taken;
    if (taken > 1)
        lines_note(lines, "its %" PRIu64 " realisations are averaged", taken);
    return true;
}

static bool read_accord(struct vectors *vectors, char *text, size_t size, struct fault *fault)
{
    const struct input_options *options = &vectors->lines->options;
    struct walk chosen = {0};
    struct array values = {0}, times = {0};
    char name[SERIES_NAME_BYTES];
    (void)size;
    vectors->has_answered = true;
    if (!choose_series(text, options, &chosen, fault) ||
        (options->kind == INPUT_RESPONSE && !check_one_release(text, fault)))
        return false;
    const size_t count = count_numbers(chosen.numbers, &(size_t){0});
    const bool is_timed = chosen.times && wants_times(options);
    name_series(&chosen, options->kind == INPUT_BITS, name);
    if (!array_create(vectors, &values, count, 1, fault) ||
        !average(vectors->lines, text, chosen.series, &values, fault) ||
        !(count > 1 || fail(fault, FAULT_INVALID, "%s has fewer than two values", name))) {
        free(values.values);
        return false;
    }
    if (!vectors_add(vectors, name, values, fault))
        return false;
    if (!is_timed)
        return true;
    if (array_create(vectors, &times, count, 1, fault) &&
        add_row(&times, chosen.times, &chosen, fault))
        return vectors_add(vectors, "Time", times, fault);
    free(times.values);
    return false;
}

const struct declared_format accord_format = {"an output of AcCoRD", "Realization 0:", true,
                                              .read = read_accord};
