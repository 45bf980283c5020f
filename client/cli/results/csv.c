/* A result as CSV. */
#include "client/cli/results/columns.h"
#include "client/cli/results/result.h"

static void print_text(FILE *out, const char *text)
{
    bool quoted = strpbrk(text, ",;\"") || *text == ' ';
    fprintf(out, "%s%s", quoted ? "\"" : "", needs_apostrophe(text) ? "'" : "");
    for (; *text; text++)
        fprintf(out, *text == '"' ? "\"%c" : "%c", *text);
    fputs(quoted ? "\"" : "", out);
}

void result_print_csv(FILE *out, const json_t *result)
{
    size_t index;
    json_t *row;
    for (size_t at = 0; at < result_column_count; at++)
        fprintf(out, "%s%c", result_columns[at].name, at + 1 < result_column_count ? ',' : '\n');
    json_array_foreach(json_object_get(result, "rows"), index, row) {
        for (size_t at = 0; at < result_column_count; at++) {
            const json_t *value = json_object_get(result_columns[at].of_result ? result : row,
                                                  result_columns[at].name);
            if (json_is_string(value))
                print_text(out, json_string_value(value));
            else
                json_print_bare(out, value);
            fputc(at + 1 < result_column_count ? ',' : '\n', out);
        }
    }
}
