#include "reader/arrays/vector_choice.h"

#include "common/numbers.h"
#include "reader/characters.h"

#include <stdio.h>
#include <string.h>

enum { LIST_BYTES = 300 };

static const char *short_name(const struct vector *vector)
{
    return strchr(vector->name, '.') ? strrchr(vector->name, '.') + 1 : vector->name;
}

static bool is_rising(const struct vector *vector)
{
    for (size_t at = 1; at < vector->length; at++)
        if (!(vector_at(vector, at) >= vector_at(vector, at - 1)))
            return false;
    return vector_at(vector, vector->length - 1) - vector_at(vector, 0) > 0;
}

/* Damaged bits count too, so that they are refused and not passed over. */
static bool could_be_bits(const struct vector *vector)
{
    size_t bits = 0;
    for (size_t at = 0; at < vector->length; at++)
        bits += vector_at(vector, at) == 0 || vector_at(vector, at) == 1;
    return 2 * bits >= vector->length;
}

static bool fail_with_list(const struct vectors *vectors, const char *what, const char *flag,
                           struct fault *fault)
{
    char list[LIST_BYTES] = "";
    for (size_t index = 0; index < vectors->count; index++)
        snprintf(list + strlen(list), sizeof list - strlen(list), "%s%.60s (%zu)",
                 index ? ", " : "", vectors->items[index].name, vectors->items[index].length);
    return fail(fault, FAULT_INVALID, "%s; choose with %s among %s", what, flag, list);
}

static const struct vector *find_named(const struct vectors *vectors, const char *name,
                                       const char *flag, struct fault *fault)
{
    char what[VECTOR_NAME_BYTES];
    uint64_t number;
    if (parse_whole(name, &number) && number - 1 < vectors->count)
        return &vectors->items[number - 1];
    for (size_t index = 0; index < vectors->count; index++)
        if (strcmp(vectors->items[index].name, name) == 0)
            return &vectors->items[index];
    snprintf(what, sizeof what, "there is no vector \"%.60s\"", name);
    fail_with_list(vectors, what, flag, fault);
    return NULL;
}

/* Times and indexes rise, and measurements do not. Beyond that only a name settles it. */
static int fitness(const struct vector *vector, bool wants_bits)
{
    if (vector->is_chosen_row)
        return 3;
    if (is_among(short_name(vector), wants_bits ? "bit bits " : "count counts value values "))
        return 2;
    return !is_rising(vector) &&
           (wants_bits ? could_be_bits(vector) : !is_among(short_name(vector), "bit bits "));
}

static const struct vector *find_index(const struct vectors *vectors, const struct vector *values)
{
    for (const struct vector *vector = vectors->items; vector < vectors->items + vectors->count;
         vector++)
        if (vector != values && vector->length == values->length &&
            is_among(short_name(vector), "index idx slot slots sample "))
            return vector;
    return NULL;
}

/* Of a lone vector, "all" says nothing new. */
static bool names_a_vector(const struct input_options *options)
{
    return options->column && !wants_all_cells(options);
}

/* The data are most likely in the table, whatever else was in the workspace. */
static bool may_pass_tables(const struct vectors *vectors, const struct vector *best,
                            struct fault *fault)
{
    if (!vectors->has_tables)
        return true;
    if (!is_among(short_name(best), "bit bits count counts value values "))
        return fail_with_list(vectors,
                              "it holds a table, which rlim cannot read: save its columns as "
                              "arrays, or if a vector beside it is meant",
                              "--column", fault);
    lines_warn(vectors->lines, 0, "it holds a table, which rlim cannot read; %.60s is read instead",
               best->name);
    return true;
}

static const struct vector *choose_values(const struct vectors *vectors, const struct vector *times,
                                          struct fault *fault)
{
    const struct input_options *options = &vectors->lines->options;
    if (names_a_vector(options))
        return find_named(vectors, options->column, "--column", fault);
    const struct vector *best = NULL;
    int best_fitness = -1, equals = 0;
    for (const struct vector *vector = vectors->items; vector < vectors->items + vectors->count;
         vector++) {
        if (times && (vector == times || vector->length != times->length))
            continue;
        const int own = fitness(vector, options->kind == INPUT_BITS);
        equals = own > best_fitness ? 1 : equals + (own == best_fitness);
        if (own > best_fitness) {
            best = vector;
            best_fitness = own;
        }
    }
    const bool has_rival = *vectors->unreadable && !times && best_fitness < 2;
    if (equals == 1 && !has_rival)
        return may_pass_tables(vectors, best, fault) ? best : NULL;
    char rival[2 * VECTOR_NAME_BYTES];
    snprintf(rival, sizeof rival,
             "%.60s could hold the values, but is no real, full vector or matrix",
             vectors->unreadable);
    fail_with_list(vectors,
                   has_rival ? rival
                   : best    ? "several vectors could hold the values"
                             : "no vector is as long as the times",
                   "--column", fault);
    return NULL;
}

static bool has_partner(const struct vectors *vectors, const struct vector *times,
                        const struct vector *values)
{
    for (const struct vector *other = vectors->items; other < vectors->items + vectors->count;
         other++)
        if (other != times && other->length == times->length && (!values || other == values))
            return true;
    return false;
}

/* t2 is the time of a second run, and T2 a temperature. */
static bool is_named_as_times(const struct vector *vector)
{
    const char *name = short_name(vector);
    return is_among(name, "t t_s t_ms ts ") || strcasestr(name, "time") ||
           (*name == 't' && !name[1 + strspn(name + 1, "_0123456789")]);
}

/* A script that sets room aside with zeros() may stop before it is full. */
static size_t used_length(const struct vector *times, const struct vector *values)
{
    size_t length = times->length;
    while (length > 1 && vector_at(times, length - 1) == 0 && vector_at(values, length - 1) == 0)
        length--;
    return vector_at(times, length - 1) > 0 ? length : times->length;
}

/* Leaves `*times` NULL if nothing fits: rlim then asks for a sample rate. */
static bool choose_times(const struct vectors *vectors, const struct vector **times,
                         struct fault *fault)
{
    const struct vector *values = NULL;
    const struct input_options *options = &vectors->lines->options;
    if (options->time_column)
        return (*times = find_named(vectors, options->time_column, "--time-column", fault));
    if (names_a_vector(options) &&
        !(values = find_named(vectors, options->column, "--column", fault)))
        return false;
    int rising = 0, named = 0;
    for (const struct vector *vector = vectors->items; vector < vectors->items + vectors->count;
         vector++) {
        const bool has_name = is_named_as_times(vector);
        if (!has_partner(vectors, vector, values) || !(has_name || is_rising(vector)))
            continue;
        rising++;
        named += has_name;
        if (has_name || named == 0)
            *times = vector;
    }
    return rising < 2 || named == 1 ||
           fail_with_list(vectors, "several vectors could hold the times",
                          "--time-column and --column", fault);
}

static bool choose_results(const struct vectors *vectors, struct vector_table *table,
                           struct fault *fault)
{
    char *header = table->header;
    for (const struct vector *vector = vectors->items; vector < vectors->items + vectors->count;
         vector++) {
        if (!is_among(short_name(vector), "x ber ber_low ber_high "))
            continue;
        if (table->width == MOST_TABLE_COLUMNS ||
            (table->width > 0 && vector->length != table->length))
            return fail(fault, FAULT_INVALID,
                        "a curve needs one each of x and ber, of equal length");
        table->columns[table->width++] = vector;
        table->length = vector->length;
        header = stpcpy(stpcpy(header, short_name(vector)), ";");
    }
    if (table->width == 0)
        return fail(fault, FAULT_INVALID, "a curve needs the vectors x and ber");
    header[-1] = '\n';
    return true;
}

/* Its rows are the words, however many there are. */
static bool choose_codebook(const struct vectors *vectors, struct vector_table *table,
                            struct fault *fault)
{
    const struct vector *first = vectors->items, *last = first + vectors->count - 1;
    *table = (struct vector_table){
        .matrix = &first->array, .width = first->array.columns, .length = first->array.rows};
    return first->array_number == last->array_number ||
           fail(fault, FAULT_INVALID,
                "a codebook must be the only array in its file, with one word a row");
}

static void lay_out(const struct vectors *vectors, const struct vector *times,
                    const struct vector *values, struct vector_table *table)
{
    const struct vector *first = times ? times : find_index(vectors, values);
    lines_note(vectors->lines, "the values are %s", values->name);
    /* The name of the times may hold their unit, as t_ms does. */
    if (times) {
        lines_note(vectors->lines, "the times are %s", times->name);
        snprintf(table->header, sizeof table->header, "time %.*s;value\n",
                 (int)strcspn(short_name(times), ";\"\t"), short_name(times));
    } else if (first) {
        snprintf(table->header, sizeof table->header, "index;value\n");
    }
    if (first)
        table->columns[table->width++] = first;
    table->columns[table->width++] = values;
    table->length = times ? used_length(times, values) : values->length;
}

bool choose_vectors(const struct vectors *vectors, struct vector_table *table, struct fault *fault)
{
    const struct input_options *options = &vectors->lines->options;
    const struct vector *times = NULL;
    if (!vectors->items || vectors->count == 0)
        return fail(fault, FAULT_INVALID,
                    "it holds no such vector of real numbers; save a table or timetable as arrays");
    if (options->kind == INPUT_CODEBOOK)
        return choose_codebook(vectors, table, fault);
    if (options->kind == INPUT_RESULTS)
        return choose_results(vectors, table, fault);
    if (vectors->has_answered) {
        lay_out(vectors, vectors->count > 1 ? vectors->items + 1 : NULL, vectors->items, table);
        return true;
    }
    if (wants_times(options) && !choose_times(vectors, &times, fault))
        return false;
    const struct vector *values = choose_values(vectors, times, fault);
    if (!values)
        return false;
    if (times && (times == values || times->length != values->length))
        return fail_with_list(vectors,
                              "the times and the values must be two vectors of equal length",
                              "--time-column and --column", fault);
    if (options->row > 0 && !values->is_chosen_row)
        return fail(fault, FAULT_INVALID, "%.100s has no row %zu", values->name,
                    (size_t)options->row);
    lay_out(vectors, times, values, table);
    return true;
}
