#include "client/cli/results/result.h"

#include "common/memory.h"
#include "common/text_decoder.h"
#include "common/utf8.h"

#include <stdlib.h>
#include <string.h>

#define LARGEST_RESULT ((size_t)2 << 30)

json_t *result_from_job(const json_t *job)
{
    static const char *const kept[] = {"name",        "sweep_id", "sweep_rows", "shard_index",
                                       "shard_count", "version",  "rows"};
    json_t *result =
        json_pack("{s:s, s:i}", "format", RESULT_FORMAT, "format_version", RESULT_FORMAT_VERSION);
    for (size_t index = 0; index < COUNT_OF(kept); index++)
        json_object_set(result, kept[index], json_object_get(job, kept[index]));
    return result;
}

static bool has_only_plain_values(json_t *object, const char *but)
{
    const char *key;
    json_t *value, *item;
    size_t index;
    json_object_foreach(object, key, value) {
        if (json_is_string(value) &&
            !utf8_is_printable(json_string_value(value), json_string_length(value)))
            return false;
        if (strcmp(key, but) == 0)
            continue;
        json_array_foreach(value, index, item)
            if (!json_is_number(item))
                return false;
        if (json_is_object(value))
            return false;
    }
    return json_is_object(object);
}

static bool is_sound(json_t *row)
{
    double ber = json_number(row, "ber"), low = json_number(row, "ber_low"),
           high = json_number(row, "ber_high");
    return has_only_plain_values(row, "") && json_is_integer(json_object_get(row, "row")) &&
           *json_text(row, "panel") && *json_text(row, "stop") && json_number(row, "bits") >= 0 &&
           (!*json_text(row, "x_name") || json_is_number(json_object_get(row, "x"))) &&
           (!row_was_run(row) || (low >= 0 && low <= ber && ber <= high && high > 0 && high <= 1));
}

static bool check_result(json_t *result, struct fault *fault)
{
    json_t *rows = json_object_get(result, "rows"), *row;
    size_t index;
    if (strcmp(json_text(result, "format"), RESULT_FORMAT) != 0)
        return fail(fault, FAULT_INVALID, "this is no result of rlim sweep");
    if (json_number(result, "format_version") > RESULT_FORMAT_VERSION)
        return fail(fault, FAULT_INVALID,
                    "format_version is %g, from a newer rlim; this one reads up to %d",
                    json_number(result, "format_version"), RESULT_FORMAT_VERSION);
    double shard = json_number(result, "shard_index"), shards = json_number(result, "shard_count");
    if (!json_is_array(rows) || !has_only_plain_values(result, "rows") ||
        !(json_number(result, "format_version") >= 1 && shard >= 0 && shard < shards &&
          shards <= 1e6))
        return fail(fault, FAULT_INVALID, "the result's description is damaged");
    json_array_foreach(rows, index, row)
        if (!is_sound(row))
            return fail(fault, FAULT_INVALID, "row %zu of %zu is damaged or incomplete", index + 1,
                        json_array_size(rows));
    return true;
}

static json_t *parse_text(struct input input, const char *text, size_t length, struct fault *fault)
{
    const char first = text[strspn(text, " \t\n")], *name = source_name(input.source);
    if (!first) {
        fault_set(fault, FAULT_INVALID, "%s is empty", name);
        return NULL;
    }
    if (first == '{' || first == '[') {
        json_error_t error;
        json_t *result = json_loadb(text, length, JSON_REJECT_DUPLICATES, &error);
        if (!result)
            fault_set(fault, FAULT_INVALID, "%s:%d:%d: %s", name, error.line, error.column,
                      error.text);
        return result;
    }
    text_offer(input.text, text, length, true);
    return result_read_csv(input, fault);
}

static bool is_code_page(const uint8_t *bytes, size_t size)
{
    size_t at = 0;
    for (size_t length = 1; length > 0 && at < size; at += length)
        length = utf8_character_bytes((const char *)bytes + at, size - at);
    return at < size && !memchr(bytes, '\0', size);
}

static json_t *read_text(struct input input, struct fault *fault)
{
    struct source *source = input.source;
    uint8_t *bytes = NULL;
    size_t size = 0, capacity = 0, length;
    bool read = true;
    for (size_t some = 1; read && some > 0; size += some)
        read = (size <= LARGEST_RESULT ||
                fail(fault, FAULT_LIMIT, "%s is larger than the limit of 2 GiB",
                     source_name(source))) &&
               grow(&bytes, &capacity, size + SOURCE_READ_BYTES, 1, fault) &&
               source_read(source, bytes + size, capacity - size, &some, fault);
    char *text = read ? text_decode(bytes, size, &length, fault) : NULL;
    if (text && is_code_page(bytes, size))
        source_warn(source, 0,
                    "this is not UTF-8, and is read as Windows-1252; if labels look wrong, save it "
                    "as CSV UTF-8");
    free(bytes);
    if (read && !text)
        fault_locate(fault, "%s", source_name(source));
    json_t *result = text ? parse_text(input, text, length, fault) : NULL;
    free(text);
    return result;
}

json_t *result_read(struct input input, struct fault *fault)
{
    struct source *source = input.source;
    json_t *result = !source                ? NULL
                     : source_maker(source) ? result_read_csv(input, fault)
                                            : read_text(input, fault);
    if (result && !check_result(result, fault)) {
        fault_locate(fault, "%s", source_name(source));
        json_decref(result);
        result = NULL;
    }
    source_close(source);
    return result;
}
