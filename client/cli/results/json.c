#include "client/cli/results/json.h"

#include "common/numbers.h"

#include <math.h>

double json_number(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

const char *json_text(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

json_t *json_member(json_t *object, const char *key, json_t *empty)
{
    if (!json_object_get(object, key))
        json_object_set(object, key, empty);
    json_decref(empty);
    return json_object_get(object, key);
}

static void print_value(FILE *out, const json_t *value, bool outermost)
{
    char text[NUMBER_TEXT_BYTES];
    const char *key;
    json_t *inner;
    size_t index = 0;
    if (json_is_object(value)) {
        fputc('{', out);
        json_object_foreach((json_t *)value, key, inner) {
            json_t *name = json_string(key);
            fprintf(out, "%s%s", index > 0 ? "," : "", outermost ? "\n  " : index > 0 ? " " : "");
            json_dumpf(name, out, JSON_ENCODE_ANY);
            json_decref(name);
            fputs(": ", out);
            print_value(out, inner, false);
            index++;
        }
        fputs(outermost ? "\n}" : "}", out);
    } else if (json_is_array(value)) {
        fputc('[', out);
        json_array_foreach(value, index, inner) {
            fprintf(out, "%s%s", index > 0 ? "," : "",
                    json_is_object(inner) ? "\n    "
                    : index > 0           ? " "
                                          : "");
            print_value(out, inner, false);
        }
        fputc(']', out);
    } else if (json_is_real(value)) {
        fputs(format_real(json_real_value(value), text), out);
    } else {
        json_dumpf(value, out, JSON_ENCODE_ANY);
    }
}

void json_print(FILE *out, const json_t *value)
{
    print_value(out, value, true);
    fputc('\n', out);
}

void json_print_bare(FILE *out, const json_t *value)
{
    size_t index;
    json_t *item;
    json_array_foreach(value, index, item) {
        fputs(index > 0 ? " " : "", out);
        print_value(out, item, false);
    }
    if (json_is_string(value))
        fputs(json_string_value(value), out);
    else if (value && !json_is_array(value))
        print_value(out, value, false);
}
