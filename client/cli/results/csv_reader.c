/* A result from a table: as rlim wrote it, as a spreadsheet saved it again, or a user's own curve.
 */
#include "client/cli/results/columns.h"
#include "client/cli/results/result.h"
#include "common/numbers.h"
#include "common/words.h"
#include "reader/cell_value.h"
#include "reader/characters.h"
#include "reader/records.h"

#include <inttypes.h>
#include <math.h>
#include <strings.h>

enum { MOST_TITLE_ROWS = 100, NUMBER_BYTES = 2 * NUMBER_TEXT_BYTES };

struct table {
    const struct source *source;
    size_t places[MOST_RESULT_COLUMNS];
    bool is_own_curve, has_semicolons;
    bool has_mark[DECIMAL_COMMA + 1]; /* the decimal marks that some number plainly has */
    json_t *lines;                    /* each a list of its number and its cells, by column */
};

static json_t *parse_flag(const char *text)
{
    struct fault ignored;
    bool flag;
    /* As spreadsheets translate them. The last two are Russian, in UTF-8 and in its code page. */
    if (is_among(text,
                 "wahr vrai verdadero verdadeiro vero waar sant sann sand tosi prawda pravda igaz "
                 "do\u011Eru do\u00D0ru \u0418\u0421\u0422\u0418\u041D\u0410 "
                 "\u00C8\u00D1\u00D2\u00C8\u00CD\u00C0 "))
        return json_true();
    if (is_among(text,
                 "falsch faux falso onwaar falskt falsk usann ep\u00C4tosi fa\u0141sz fa\u00A3sz "
                 "nepravda hamis "
                 "yanli\u015E yanli\u00DE \u041B\u041E\u0416\u042C \u00CB\u00CE\u00C6\u00DC "))
        return json_false();
    return read_flag("", text, &flag, &ignored) ? json_boolean(flag) : NULL;
}

/* 1,200 is read with the decimal mark that the table's other numbers show. */
static json_t *parse_one(const struct table *table, const char *text, size_t length)
{
    char tidy[NUMBER_BYTES];
    uint64_t whole;
    double real;
    if (length >= sizeof tidy || (length = tidy_line(text, length, tidy)) == 0)
        return NULL;
    const bool is_percent = tidy[length - 1] == '%';
    for (length -= is_percent; length > 0 && tidy[length - 1] == ' ';)
        length--;
    tidy[length] = '\0';
    if (!is_percent && parse_whole(tidy, &whole) && whole <= INT64_MAX && !strchr(tidy, '.'))
        return json_integer((json_int_t)whole);
    enum decimal_mark mark = evident_mark(tidy);
    if (mark == DECIMAL_DETECT &&
        table->has_mark[DECIMAL_POINT] == table->has_mark[DECIMAL_COMMA] &&
        strpbrk(tidy, table->has_mark[DECIMAL_COMMA] || table->has_semicolons ? ",." : ","))
        return NULL;
    if (mark == DECIMAL_DETECT && table->has_mark[DECIMAL_COMMA])
        mark = DECIMAL_COMMA;
    if (!parse_number(tidy, mark, &real))
        return NULL;
    real /= is_percent ? 100 : 1;
    return real == round(real) && real >= 0 && real < 0x1p63 ? json_integer((json_int_t)real)
                                                             : json_real(real);
}

static json_t *parse_cell(const struct table *table, const char *text, enum column_kind kind)
{
    if (kind == TEXT)
        return json_string(text + (text[0] == '\'' && needs_apostrophe(text + 1)));
    if (kind != NUMBERS)
        return kind == FLAG ? parse_flag(text) : parse_one(table, text, strlen(text));
    /* A list of several is text to a spreadsheet, and so keeps its points. pandas writes [1, 2]. */
    const struct table *marks = strpbrk(text, " [") ? &(struct table){0} : table;
    const char *between = *text == '[' ? "[, ]" : " ";
    json_t *numbers = json_array();
    for (size_t length; *(text += strspn(text, between)); text += length) {
        length = strcspn(text, between);
        if (json_array_append_new(numbers, parse_one(marks, text, length)) != 0) {
            json_decref(numbers);
            return NULL;
        }
    }
    return numbers;
}

static void complete_own_row(const struct table *table, const json_t *rows, size_t number,
                             uint64_t line)
{
    json_t *row = json_array_get(rows, number);
    json_t *ber = json_object_get(row, "ber");
    const bool can_be_drawn = json_object_get(row, "x") &&
                              (json_number(row, "ber") > 0 || json_number(row, "ber_high") > 0);
    if (!can_be_drawn)
        source_warn(table->source, line,
                    "this row is left out: a point needs x, and ber or ber_high above 0");
    const char *path = source_name(table->source);
    const char *file_name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    /* Of merged cells, only the first is saved with the text. */
    const json_t *above = number > 0 ? json_array_get(rows, number - 1) : NULL;
    json_t *usual = json_pack("{s:I, s:s, s:s, s:s, s:i, s:O*, s:O*}", "row", (json_int_t)number,
                              "panel", above ? json_text(above, "panel") : EVERY_PANEL, "x_name",
                              can_be_drawn ? "x" : "", "stop", OWN_CURVE, "bits", can_be_drawn,
                              "ber_low", ber, "ber_high", ber);
    json_object_set_new(usual, "series",
                        above ? json_incref(json_object_get(above, "series"))
                              : json_string(file_name));
    json_object_update_missing(row, usual);
    json_decref(usual);
}

static bool add_row(const struct table *table, json_t *result, const json_t *line,
                    struct fault *fault)
{
    json_t *row = json_object(), *rows = json_object_get(result, "rows");
    const uint64_t number = (uint64_t)json_integer_value(json_array_get(line, 0));
    json_array_append_new(rows, row);
    for (size_t at = 0; at < result_column_count; at++) {
        const struct column *column = &result_columns[at];
        const char *cell = json_string_value(json_array_get(line, at + 1));
        if ((!*cell && column->kind != NUMBERS) ||
            (table->is_own_curve && column->kind == NUMBER && is_gap(cell)))
            continue;
        if (json_object_set_new(column->of_result ? result : row, column->name,
                                parse_cell(table, cell, column->kind)) != 0)
            return fail(fault, FAULT_INVALID, "%s:%" PRIu64 ": cannot read '%.40s' as %s%s",
                        source_name(table->source), number, cell, column->name,
                        cell_kind(cell) == CELL_NUMBER && column->kind != FLAG
                            ? "; it could have decimals or thousands, so save it without "
                              "separators for thousands"
                            : "");
    }
    if (table->is_own_curve)
        complete_own_row(table, rows, json_array_size(rows) - 1, number);
    return true;
}

static size_t find_cell(const struct record *record, const char *name)
{
    for (size_t at = 0; at < record->count; at++)
        if (strcasecmp(record->cells[at], name) == 0)
            return at;
    return SIZE_MAX;
}

static bool find_header(struct table *table, struct record_reader *reader, struct fault *fault)
{
    struct record record = {0};
    enum read_result read = READ_VALUE;
    for (int rows = 0; rows < MOST_TITLE_ROWS &&
                       (read = record_reader_next(reader, &record, fault)) == READ_VALUE;
         rows++) {
        table->is_own_curve =
            find_cell(&record, "row") == SIZE_MAX || find_cell(&record, "stop") == SIZE_MAX;
        if (find_cell(&record, "ber") == SIZE_MAX ||
            (table->is_own_curve && find_cell(&record, "x") == SIZE_MAX))
            continue;
        for (size_t at = 0; at < result_column_count; at++)
            table->places[at] = find_cell(&record, result_columns[at].name);
        table->has_semicolons = record.delimiter == ';';
        record_reader_take_header(reader);
        return true;
    }
    return read != READ_FAILED && fail(fault, FAULT_INVALID,
                                       "%s:1: this is not the header of a result; make one with "
                                       "--csv or --json, or give a curve "
                                       "of your own the columns series, x and ber",
                                       source_name(table->source));
}

static bool read_lines(struct table *table, struct record_reader *reader, struct fault *fault)
{
    struct record record;
    enum read_result read;
    while ((read = record_reader_next(reader, &record, fault)) == READ_VALUE) {
        json_t *line = json_pack("[I]", (json_int_t)record.line);
        json_array_append_new(table->lines, line);
        for (size_t at = 0; at < result_column_count; at++) {
            const char *cell =
                table->places[at] < record.count ? record.cells[table->places[at]] : "";
            json_array_append_new(line, json_string_nocheck(cell));
            table->has_mark[result_columns[at].kind == NUMBER ? evident_mark(cell)
                                                              : DECIMAL_DETECT] = true;
        }
    }
    return read == READ_END;
}

json_t *result_read_csv(struct input input, struct fault *fault)
{
    struct record_reader *reader = record_reader_open(input.text, fault);
    struct table table = {.source = input.source, .lines = json_array()};
    json_t *result = json_pack("{s:s, s:i, s:i, s:i, s:[]}", "format", RESULT_FORMAT,
                               "format_version", 1, "shard_index", 0, "shard_count", 1, "rows");
    bool read = reader && find_header(&table, reader, fault) && read_lines(&table, reader, fault);
    for (size_t index = 0; read && index < json_array_size(table.lines); index++)
        read = add_row(&table, result, json_array_get(table.lines, index), fault);
    json_decref(table.lines);
    record_reader_close(reader);
    if (read)
        return result;
    json_decref(result);
    return NULL;
}
