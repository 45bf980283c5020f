#include "common/parameters.h"

#include "common/words.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

bool list_has(parameter_list list, enum parameter_id id)
{
    bool has = false;
    for (; list && id < PARAMETER_COUNT && *list != END_OF_PARAMETERS; list++)
        has = *list == (int)id || *list == ALL_OF((int)parameter_table[id].group) ||
              *list == EVERY_PARAMETER || (has && *list != BUT((int)id));
    return has;
}

/* PARAMETER_COUNT if there is none. */
static enum parameter_id first_given(const struct parameters *parameters, parameter_list list)
{
    enum parameter_id id = 0;
    while (id < PARAMETER_COUNT && !(is_given(parameters, id) && list_has(list, id)))
        id++;
    return id;
}

bool any_given(const struct parameters *parameters, parameter_list list)
{
    return first_given(parameters, list) < PARAMETER_COUNT;
}

void parameters_settle(struct parameters *parameters, parameter_list list)
{
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        parameters->given[id] |= list_has(list, id);
}

enum parameter_id parameter_find(const char *name)
{
    enum parameter_id id = 0;
    while (id < PARAMETER_COUNT && !same_name(name, parameter_table[id].name))
        id++;
    return id;
}

uint64_t parameter_whole(const struct parameters *parameters, enum parameter_id id)
{
    uint64_t value;
    memcpy(&value, (const char *)parameters + parameter_table[id].offset, sizeof value);
    return value;
}

const struct attachment *parameter_file(const struct parameters *parameters, enum parameter_id id)
{
    return ((const union file_value *)((const char *)parameters + parameter_table[id].offset))
        ->file;
}

double parameter_real(const struct parameters *parameters, enum parameter_id id)
{
    if (parameter_table[id].kind != KIND_REAL)
        return (double)parameter_whole(parameters, id);
    return *(const double *)((const char *)parameters + parameter_table[id].offset);
}

const char *parameter_format(const struct parameters *parameters, enum parameter_id id,
                             char text[NUMBER_TEXT_BYTES])
{
    switch (parameter_table[id].kind) {
    case KIND_REAL:
        return format_real(parameter_real(parameters, id), text);
    case KIND_FLAG:
        return parameter_whole(parameters, id) ? "true" : "false";
    case KIND_CHOICE:
        return parameter_table[id].choices[parameter_whole(parameters, id)];
    case KIND_FILE:
        return parameter_file(parameters, id) ? parameter_file(parameters, id)->label : "";
    default:
        snprintf(text, NUMBER_TEXT_BYTES, "%" PRIu64, parameter_whole(parameters, id));
        return text;
    }
}

static void store(struct parameters *parameters, enum parameter_id id, const void *value)
{
    memcpy((char *)parameters + parameter_table[id].offset, value, sizeof(uint64_t));
    parameters->given[id] = true;
}

bool parameter_set_whole(struct parameters *parameters, enum parameter_id id, uint64_t value,
                         struct fault *fault)
{
    const struct parameter *parameter = &parameter_table[id];
    /* JSON and SQLite carry signed integers. */
    uint64_t most = smaller((uint64_t)parameter->most, INT64_MAX);
    /* Order 0 passes here because it is how the schemes without an order spell theirs. */
    if (value < (uint64_t)parameter->least || value > most)
        return fail(fault, value > most ? FAULT_LIMIT : FAULT_INVALID,
                    "%s is %" PRIu64 ", but must be from %.0f to %" PRIu64, parameter->name, value,
                    id == P_ORDER ? 1 : parameter->least, most);
    store(parameters, id, &value);
    return true;
}

bool parameter_set_real(struct parameters *parameters, enum parameter_id id, double value,
                        struct fault *fault)
{
    const struct parameter *parameter = &parameter_table[id];
    if (!(value >= parameter->least && value <= parameter->most))
        return fail(fault, FAULT_INVALID, "%s is %g, but must be a number from %g to %g",
                    parameter->name, value, parameter->least, parameter->most);
    value += 0.0; /* -0 and 0 are the same experiment */
    store(parameters, id, &value);
    return true;
}

static bool parse_choice(struct parameters *parameters, enum parameter_id id, const char *text,
                         struct fault *fault)
{
    size_t index;
    if (!read_choice(parameter_table[id].name, text, parameter_table[id].choices, &index, fault))
        return false;
    store(parameters, id, &(uint64_t){index});
    return true;
}

void parameter_set_file(struct parameters *parameters, const struct attachment *file)
{
    store(parameters, file->parameter, &(union file_value){file});
}

static bool parse_file(struct parameters *parameters, enum parameter_id id, const char *text,
                       struct fault *fault)
{
    for (size_t index = 0; parameters->files && index < parameters->files->count; index++) {
        const struct attachment *file = &parameters->files->items[index];
        if (file->parameter == (int)id &&
            (strcmp(file->label, text) == 0 || strcmp(file->hash, text) == 0)) {
            parameter_set_file(parameters, file);
            return true;
        }
    }
    return fail(
        fault, FAULT_INVALID,
        "the %s '%.200s' was not sent along; rlimd opens no file, so the client must attach it",
        parameter_table[id].name, text);
}

bool parameter_parse(struct parameters *parameters, enum parameter_id id, const char *text,
                     struct fault *fault)
{
    const char *name = parameter_table[id].name;
    uint64_t whole;
    double real;
    bool flag;
    switch (parameter_table[id].kind) {
    case KIND_REAL:
        return read_quantity(name, text, parameter_table[id].dimension, &real, fault) &&
               parameter_set_real(parameters, id, real, fault);
    case KIND_FLAG:
        return read_flag(name, text, &flag, fault) &&
               parameter_set_whole(parameters, id, flag, fault);
    case KIND_CHOICE:
        return parse_choice(parameters, id, text, fault);
    case KIND_FILE:
        return parse_file(parameters, id, text, fault);
    default:
        return read_whole(name, text, &whole, fault) &&
               parameter_set_whole(parameters, id, whole, fault);
    }
}

void parameter_copy(struct parameters *to, const struct parameters *from, enum parameter_id id)
{
    store(to, id, (const char *)from + parameter_table[id].offset);
    to->given[id] = from->given[id];
}

void parameters_copy(struct parameters *to, const struct parameters *from, parameter_list list)
{
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        if (list_has(list, id))
            parameter_copy(to, from, id);
}

bool parameter_refuse(const struct parameters *parameters, enum parameter_id id, const char *what,
                      struct fault *fault)
{
    char text[NUMBER_TEXT_BYTES];
    return !is_given(parameters, id) ||
           fail(fault, FAULT_INVALID, "%s (%s) does not apply to %s", parameter_table[id].name,
                parameter_format(parameters, id, text), what);
}

bool parameters_refuse(const struct parameters *parameters, parameter_list refused,
                       const char *what, struct fault *fault)
{
    const enum parameter_id id = first_given(parameters, refused);
    return id == PARAMETER_COUNT || parameter_refuse(parameters, id, what, fault);
}

void parameters_to_text(const struct parameters *parameters, char text[PARAMETERS_TEXT_BYTES])
{
    size_t used = 0;
    text[0] = '\0';
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++) {
        char value[NUMBER_TEXT_BYTES];
        if (is_given(parameters, id))
            used += snprintf(text + used, PARAMETERS_TEXT_BYTES - used, "%s%s=%s", used ? " " : "",
                             parameter_table[id].name,
                             parameter_table[id].kind == KIND_FILE
                                 ? parameter_file(parameters, id)->hash
                                 : parameter_format(parameters, id, value));
    }
}

bool parameters_from_text(struct parameters *parameters, const char *text,
                          const struct attachment_list *files, struct fault *fault)
{
    *parameters = default_parameters;
    parameters->files = files;
    for (int length = 0; *text; text += length) {
        char name[32], value[32];
        if (sscanf(text, "%31[^=]=%31s %n", name, value, &length) != 2 ||
            parameter_find(name) == PARAMETER_COUNT)
            return fail(fault, FAULT_INVALID, "'%.40s' is no parameter", text);
        if (!parameter_parse(parameters, parameter_find(name), value, fault))
            return false;
    }
    return true;
}
