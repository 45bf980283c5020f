#include "client/cli/results/row_warnings.h"

#include "client/cli/output.h"

#include <string.h>

enum { MOST_TEXTS = 6 };

static const char *warning_of(const json_t *row)
{
    /* Results from before there was a choice of metric say nothing themselves. */
    if (json_number(row, "samples") > 0 && strcmp(json_text(row, "receiver"), "sequence") == 0 &&
        !*json_text(row, "metric"))
        return "this estimate is doubtful: the rlim that made it could miss most errors of the "
               "sequence receiver; run it again";
    return json_text(row, "warning");
}

static void tell_of(const json_t *first, size_t rows)
{
    char x[64] = "", others[64] = "";
    if (*json_text(first, "x_name"))
        snprintf(x, sizeof x, ", %.30s %g", json_text(first, "x_name"), json_number(first, "x"));
    if (rows > 1)
        snprintf(others, sizeof others, " and %zu more", rows - 1);
    tell("warning: row %.0f (%s%s)%s: %s", json_number(first, "row"), json_text(first, "series"), x,
         others, warning_of(first));
}

void tell_row_warnings(const json_t *result)
{
    const json_t *row, *firsts[MOST_TEXTS];
    size_t index, texts = 0, rows[MOST_TEXTS + 1] = {0}, doubtful_left_out = 0;
    json_array_foreach(json_object_get(result, "rows"), index, row) {
        if (!*warning_of(row))
            continue;
        size_t text = 0;
        while (text < texts && strcmp(warning_of(firsts[text]), warning_of(row)) != 0)
            text++;
        if (text == texts && texts < MOST_TEXTS)
            firsts[texts++] = row;
        rows[text]++;
        doubtful_left_out += text == MOST_TEXTS && row_is_doubtful(row);
    }
    for (size_t text = 0; text < texts; text++)
        tell_of(firsts[text], rows[text]);
    if (rows[MOST_TEXTS] > 0)
        tell("warning: %zu more rows have warnings, and %zu of those are doubtful; see the column "
             "'warning' of --csv",
             rows[MOST_TEXTS], doubtful_left_out);
}
