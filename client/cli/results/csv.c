/* A result as CSV, and back. */
#include "client/cli/input/record_reader.h"
#include "client/cli/results/result.h"
#include "common/memory.h"
#include "common/numbers.h"
#include "common/words.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum cell_kind { TEXT, NUMBER, FLAG, NUMBERS };

/* New columns go at the end. Four of them repeat what the result says of itself. */
/* clang-format off */
static const struct column {
    const char *name;
    enum cell_kind kind;
    bool of_result;
} columns[] = {
#define ROW(name, kind) {#name, kind, false}
    ROW(row, NUMBER), ROW(panel, TEXT), ROW(series, TEXT), ROW(x_name, TEXT), ROW(x, NUMBER),
    ROW(ber, NUMBER), ROW(ber_low, NUMBER), ROW(ber_high, NUMBER), ROW(stop, TEXT),
    ROW(bit_errors, NUMBER), ROW(bits, NUMBER),
    ROW(block_error_rate, NUMBER), ROW(block_errors, NUMBER), ROW(blocks, NUMBER),
    ROW(symbol_error_rate, NUMBER), ROW(symbol_errors, NUMBER), ROW(symbols, NUMBER),
    ROW(scheme, TEXT), ROW(order, NUMBER), ROW(k, NUMBER), ROW(n, NUMBER), ROW(non_enhanced, FLAG),
    ROW(message_bytes, NUMBER),
    ROW(molecules, NUMBER), ROW(interval, NUMBER), ROW(distance, NUMBER), ROW(radius, NUMBER),
    ROW(diffusion, NUMBER), ROW(noise_variance, NUMBER), ROW(memory, NUMBER), ROW(seed, NUMBER),
    ROW(channel_model, TEXT),
    ROW(scaled_molecules, NUMBER), ROW(scaled_interval, NUMBER), ROW(scaled_memory, NUMBER),
    ROW(receiver, TEXT), ROW(threshold, NUMBER), ROW(adaptive_weight, NUMBER), ROW(beam, NUMBER),
    ROW(learn_taps, FLAG), ROW(assumed_distance, NUMBER), ROW(assumed_diffusion, NUMBER),
    ROW(train_bits, NUMBER), ROW(test_bits, NUMBER), ROW(repetitions, NUMBER),
    ROW(stop_block_errors, NUMBER), ROW(stop_precision, NUMBER), ROW(max_bits, NUMBER),
    ROW(thresholds, NUMBERS), ROW(adaptive_weights, NUMBERS),
    ROW(repetition_bit_errors, NUMBERS), ROW(repetition_bits, NUMBERS),
    ROW(title, TEXT), ROW(problem, TEXT), ROW(version, TEXT),
    {"name", TEXT, true}, {"sweep_id", TEXT, true}, {"sweep_rows", NUMBER, true},
    {"format_version", NUMBER, true},
    ROW(parity, NUMBER), ROW(payload_bytes, NUMBER),
    ROW(frames, NUMBER), ROW(frames_lost, NUMBER), ROW(frame_loss, NUMBER),
};
/* clang-format on */

/* A spreadsheet would run text that starts like a formula, so that gets an apostrophe. */
static bool needs_apostrophe(const char *text)
{
    text += strspn(text, " ");
    return *text && strchr("=+-@'", *text);
}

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
    for (size_t at = 0; at < COUNT_OF(columns); at++)
        fprintf(out, "%s%c", columns[at].name, at + 1 < COUNT_OF(columns) ? ',' : '\n');
    json_array_foreach(json_object_get(result, "rows"), index, row) {
        for (size_t at = 0; at < COUNT_OF(columns); at++) {
            const json_t *value =
                json_object_get(columns[at].of_result ? result : row, columns[at].name);
            if (json_is_string(value))
                print_text(out, json_string_value(value));
            else
                json_print_bare(out, value);
            fputc(at + 1 < COUNT_OF(columns) ? ',' : '\n', out);
        }
    }
}

/* We write no thousands separators, so a comma can only be a spreadsheet's decimal mark. */
static json_t *parse_number(const char *text, size_t length)
{
    char plain[2 * NUMBER_TEXT_BYTES];
    uint64_t whole;
    double real;
    if (length >= sizeof plain)
        return NULL;
    snprintf(plain, sizeof plain, "%.*s", (int)length, text);
    if (strchr(plain, ','))
        *strchr(plain, ',') = '.';
    if (parse_whole(plain, &whole) && whole <= INT64_MAX)
        return json_integer((json_int_t)whole);
    return parse_real(plain, &real) ? json_real(real) : NULL;
}

static json_t *parse_cell(const char *text, enum cell_kind kind)
{
    struct fault ignored;
    bool flag;
    if (kind == TEXT)
        return json_string(text + (text[0] == '\'' && needs_apostrophe(text + 1)));
    if (kind == FLAG)
        return read_flag("", text, &flag, &ignored) ? json_boolean(flag) : NULL;
    json_t *numbers = json_array();
    for (size_t length; *(text += strspn(text, " ")); text += length) {
        length = strcspn(text, " ");
        if (json_array_append_new(numbers, parse_number(text, length)) != 0) {
            json_decref(numbers);
            return NULL;
        }
    }
    if (kind == NUMBERS)
        return numbers;
    json_t *number = json_array_size(numbers) == 1 ? json_incref(json_array_get(numbers, 0)) : NULL;
    json_decref(numbers);
    return number;
}

static bool add_row(json_t *result, const struct record *record, const size_t *places,
                    struct fault *fault)
{
    json_t *row = json_object();
    json_array_append_new(json_object_get(result, "rows"), row);
    for (size_t at = 0; at < COUNT_OF(columns); at++) {
        const char *cell = places[at] < record->count ? record->cells[places[at]] : "";
        if (!*cell && columns[at].kind != NUMBERS)
            continue;
        if (json_object_set_new(columns[at].of_result ? result : row, columns[at].name,
                                parse_cell(cell, columns[at].kind)) != 0)
            return fail(fault, FAULT_INVALID, "cannot read '%.40s' as %s", cell, columns[at].name);
    }
    return true;
}

static bool read_rows(json_t *result, struct record_reader *reader, const char *name,
                      struct fault *fault)
{
    struct record record = {0};
    size_t places[COUNT_OF(columns)];
    enum read_result read = record_reader_next(reader, &record, fault);
    for (size_t at = 0; at < COUNT_OF(columns); at++)
        for (places[at] = 0; places[at] < record.count &&
                             strcasecmp(record.cells[places[at]], columns[at].name) != 0;)
            places[at]++;
    if (read != READ_FAILED && places[0] == record.count)
        return fail(fault, FAULT_INVALID,
                    "%s:%" PRIu64
                    ": this is not the header of a result; make one with --csv or --json",
                    name, record.line);
    while (read == READ_VALUE &&
           (read = record_reader_next(reader, &record, fault)) == READ_VALUE) {
        if (!add_row(result, &record, places, fault)) {
            fault_locate(fault, "%s:%" PRIu64, name, record.line);
            return false;
        }
    }
    return read == READ_END;
}

json_t *result_read_csv(struct source *source, struct fault *fault)
{
    struct record_reader *reader = record_reader_open(source, fault);
    json_t *result = json_pack("{s:s, s:i, s:i, s:i, s:[]}", "format", RESULT_FORMAT,
                               "format_version", 1, "shard_index", 0, "shard_count", 1, "rows");
    if (!reader || !read_rows(result, reader, source_name(source), fault)) {
        json_decref(result);
        result = NULL;
    }
    record_reader_close(reader);
    return result;
}
