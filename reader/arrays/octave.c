/* The text that Octave's save writes: lines of "# key: value" over each variable's numbers. */
#include "reader/arrays/formats.h"
#include "reader/arrays/listed.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_AXES = 8, DEEPEST_NESTING = 8 };

struct variable {
    char name[VECTOR_NAME_BYTES], type[48];
    size_t sizes[MOST_AXES], axes;
    size_t fields; /* of a structure */
    bool is_row_by_row;
};

/* The structures and cell arrays whose members are still to come. */
struct nesting {
    struct variable open[DEEPEST_NESTING];
    size_t members[DEEPEST_NESTING], depth;
};

static size_t count_members(const struct variable *variable)
{
    return strstr(variable->type, "struct")      ? variable->fields
           : strcmp(variable->type, "cell") == 0 ? variable->sizes[0] * variable->sizes[1]
                                                 : 0;
}

static void name_variable(struct nesting *nesting, const char *name, struct variable *variable)
{
    const int length = (int)smaller(strcspn(name, "\n"), 63);
    size_t *depth = &nesting->depth;
    while (*depth > 0 && nesting->members[*depth - 1] == count_members(&nesting->open[*depth - 1]))
        --*depth;
    const char *parent = *depth > 0 ? nesting->open[*depth - 1].name : "";
    const size_t number = *depth > 0 ? ++nesting->members[*depth - 1] : 0;
    if (*name == '<')
        snprintf(variable->name, sizeof variable->name, "%.90s{%zu}", parent, number);
    else
        snprintf(variable->name, sizeof variable->name, "%.90s%s%.*s", parent, *parent ? "." : "",
                 length, name);
}

static bool fail_as_damaged(const struct variable *variable, struct fault *fault)
{
    return fail(fault, FAULT_INVALID, "the variable %.60s is damaged or cut short", variable->name);
}

/* Leaves the text at the variable's numbers. */
static void read_keys(const char **text, struct variable *variable)
{
    for (const char *value; **text == '#' && !after_words(*text, "# name:");
         *text = next_line(*text)) {
        double size;
        if ((value = after_words(*text, "# type: "))) {
            snprintf(variable->type, sizeof variable->type, "%.*s",
                     (int)smaller(strcspn(value, "\n"), 40), value);
        } else if (((value = after_words(*text, "# rows:")) ||
                    (value = after_words(*text, "# columns:"))) &&
                   variable->axes < 2) {
            variable->sizes[variable->axes++] = strtoul(value, NULL, 10);
            variable->is_row_by_row = true;
        } else if ((value = after_words(*text, "# length:"))) {
            variable->fields = strtoul(value, NULL, 10);
        } else if ((value = after_words(*text, "# ndims:"))) {
            const size_t axes = smaller(strtoul(value, NULL, 10), MOST_AXES);
            *text = next_line(*text);
            for (variable->axes = 0; variable->axes < axes && take_listed_number(text, &size) &&
                                     size >= 0 && size < 1e15;)
                variable->sizes[variable->axes++] = (size_t)size;
        }
    }
}

/* t = 0:0.1:10 is saved as its start, its limit and its step. */
static bool read_range(struct vectors *vectors, const struct variable *variable, const char *text,
                       size_t file_bytes, struct fault *fault)
{
    double start, limit, step;
    if (!take_listed_number(&text, &start) || !take_listed_number(&text, &limit) ||
        !take_listed_number(&text, &step) || !isfinite((limit - start) / step))
        return fail_as_damaged(variable, fault);
    const double count = fmax(floor((limit - start) / step * (1 + 1e-14)) + 1, 0);
    /* No other vector of the file could be as long. */
    if (count > (double)file_bytes)
        return true;
    if (!vectors_take_room(vectors, (size_t)count, sizeof(double), fault))
        return false;
    return vectors_add(vectors, variable->name, (struct array){1, (size_t)count, NULL, start, step},
                       fault);
}

static bool read_matrix(struct vectors *vectors, const struct variable *variable, const char **text,
                        const char *end, struct fault *fault)
{
    struct array array;
    size_t rows = variable->sizes[0], columns = variable->sizes[1];
    if (strstr(variable->type, "complex") || strstr(variable->type, "sparse") ||
        strstr(variable->type, "diagonal") || strstr(variable->type, "permutation") ||
        (variable->axes != 2 &&
         !flatten_dimensions(variable->sizes, variable->axes, &rows, &columns))) {
        vectors_pass_over(vectors, variable->name);
        return true;
    }
    if (rows > 0 && (size_t)(end - *text + 1) / 2 / rows < columns)
        return fail_as_damaged(variable, fault);
    if (!array_create(vectors, &array, rows, columns, fault))
        return false;
    bool read = true;
    for (size_t at = 0; read && at < rows * columns; at++)
        read = take_listed_number(
            text, &array.values[variable->is_row_by_row ? at % columns * rows + at / columns : at]);
    if (read && !take_listed_number(text, &(double){0}))
        return vectors_add(vectors, variable->name, array, fault);
    free(array.values);
    return fail_as_damaged(variable, fault);
}

/* A lone matrix is a table like any other, unless it is asked for by name. */
static bool is_plain_table(const char *text, const struct input_options *options)
{
    const char *first = strstr(text, "\n# name: ");
    return !first ||
           (!strstr(first + 1, "\n# name: ") && strstr(first, "\n# rows: ") &&
            (!options->column || !is_letter(*options->column) || wants_all_cells(options)));
}

static bool read_octave(struct vectors *vectors, char *bytes, size_t size, struct fault *fault)
{

    struct nesting nesting = {0};
    bool read = true;
    vectors->has_answered = is_plain_table(bytes, &vectors->lines->options);
    for (const char *text = bytes; read && *text && !vectors->has_answered;) {
        const char *name = after_words(text, "# name: ");
        struct variable variable = {0};
        text = next_line(text);
        if (!name)
            continue;
        name_variable(&nesting, name, &variable);
        read_keys(&text, &variable);
        if (count_members(&variable) > 0 && nesting.depth < DEEPEST_NESTING) {
            nesting.open[nesting.depth] = variable;
            nesting.members[nesting.depth++] = 0;
        }
        if (strstr(variable.type, "range"))
            read = read_range(vectors, &variable, text, size, fault);
        else if (strstr(variable.type, "matrix"))
            read = read_matrix(vectors, &variable, &text, bytes + size, fault);
    }
    return read;
}

const struct declared_format octave_format = {"a file of Octave's", "# Created by Octave", true,
                                              .read = read_octave};
