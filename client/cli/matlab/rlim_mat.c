/* rlim-mat PURPOSE COLUMN TIME_COLUMN ROW < FILE: prints the vectors of a MATLAB file that rlim is
 * to read, as a table, for converter.c. */
#include "client/cli/matlab/vectors.h"
#include "common/numbers.h"
#include "reader/characters.h"

#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <unistd.h>

enum { LIST_BYTES = 300, MOST_SECONDS = 60, MOST_RESULT_COLUMNS = 4 };

struct wish {
    const char *purpose, *column, *time_column;
    size_t row;
};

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
    return !is_rising(vector) && (!wants_bits || could_be_bits(vector));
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

static const struct vector *choose_values(const struct vectors *vectors, struct wish wish,
                                          const struct vector *times, struct fault *fault)
{
    if (*wish.column)
        return find_named(vectors, wish.column, "--column", fault);
    const struct vector *best = NULL;
    int best_fitness = -1, equals = 0;
    for (const struct vector *vector = vectors->items; vector < vectors->items + vectors->count;
         vector++) {
        if (times && (vector == times || vector->length != times->length))
            continue;
        const int own = fitness(vector, strcmp(wish.purpose, "bits") == 0);
        equals = own > best_fitness ? 1 : equals + (own == best_fitness);
        if (own > best_fitness) {
            best = vector;
            best_fitness = own;
        }
    }
    const bool has_rival = *vectors->unreadable && !times && best_fitness < 2;
    if (equals == 1 && !has_rival)
        return best;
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
static bool choose_times(const struct vectors *vectors, struct wish wish,
                         const struct vector **times, struct fault *fault)
{
    const struct vector *values = NULL;
    if (*wish.time_column)
        return (*times = find_named(vectors, wish.time_column, "--time-column", fault));
    if (*wish.column && !(values = find_named(vectors, wish.column, "--column", fault)))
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

/* Always with an exponent, since 1.234 could be taken for thousands. */
static void print_rows(const struct vector *const *columns, size_t count, size_t length)
{
    for (size_t row = 0; row < length; row++) {
        for (size_t column = 0; column < count; column++) {
            const double value = vector_at(columns[column], row);
            printf(!isfinite(value) ? "NaN" : value == round(value) ? "%.17g" : "%.16e", value);
            putchar(column + 1 < count ? ';' : '\n');
        }
    }
}

static bool print_results(const struct vectors *vectors, struct fault *fault)
{
    const struct vector *columns[MOST_RESULT_COLUMNS];
    size_t count = 0;
    for (const struct vector *vector = vectors->items; vector < vectors->items + vectors->count;
         vector++) {
        if (!is_among(short_name(vector), "x ber ber_low ber_high "))
            continue;
        if (count == MOST_RESULT_COLUMNS || (count > 0 && vector->length != columns[0]->length))
            return fail(fault, FAULT_INVALID,
                        "a curve needs one each of x and ber, of equal length");
        columns[count++] = vector;
    }
    for (size_t column = 0; column < count; column++)
        printf("%s%c", short_name(columns[column]), column + 1 < count ? ';' : '\n');
    if (count > 0)
        print_rows(columns, count, columns[0]->length);
    return count > 0 || fail(fault, FAULT_INVALID, "a curve needs the vectors x and ber");
}

/* Its rows are the words, however many there are. */
static bool print_codebook(const struct vectors *vectors, struct fault *fault)
{
    const struct vector *first = vectors->items, *last = first + vectors->count - 1;
    if (first->variable != last->variable)
        return fail(fault, FAULT_INVALID,
                    "a codebook must be the only array in its file, with one word a row");
    const size_t rows = first->variable->dims[0], columns = first->variable->dims[1];
    for (size_t row = 0; row < rows; row++)
        for (size_t column = 0; column < columns; column++)
            printf(
                "%g%c",
                vector_at(&(struct vector){"", first->variable, row, rows, columns, true}, column),
                column + 1 < columns ? ' ' : '\n');
    return true;
}

static bool print_choice(const struct vectors *vectors, struct wish wish, struct fault *fault)
{
    const struct vector *times = NULL;
    if (vectors->count == 0)
        return fail(fault, FAULT_INVALID,
                    "it holds no such vector of real numbers; save a table or timetable as arrays");
    if (strcmp(wish.purpose, "codebook") == 0)
        return print_codebook(vectors, fault);
    if (strcmp(wish.purpose, "results") == 0)
        return print_results(vectors, fault);
    if (strcmp(wish.purpose, "samples") == 0 && !choose_times(vectors, wish, &times, fault))
        return false;
    const struct vector *values = choose_values(vectors, wish, times, fault);
    if (!values)
        return false;
    if (times && (times == values || times->length != values->length))
        return fail_with_list(vectors,
                              "the times and the values must be two vectors of equal length",
                              "--time-column and --column", fault);
    if (wish.row > 0 && !values->is_chosen_row)
        return fail(fault, FAULT_INVALID, "%.100s has no row %zu", values->name, wish.row);
    const struct vector *first = times ? times : find_index(vectors, values);
    /* The name of the times may hold their unit, as t_ms does. */
    if (times)
        printf("time %s;value\n", short_name(times));
    else if (first)
        puts("index;value");
    print_rows(first ? (const struct vector *[]){first, values} : &values, first ? 2 : 1,
               times ? used_length(times, values) : values->length);
    return true;
}

/* HDF5 opens only a file that has a name, which the copy of a pipe lacks. */
static bool read_input(struct vectors *vectors, size_t row, struct fault *fault)
{
    char path[PATH_MAX];
    if (realpath("/proc/self/fd/0", path))
        return vectors_read(vectors, path, row, fault);
    snprintf(path, sizeof path, "%s/rlim-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    const int copy = mkstemp(path);
    ssize_t copied = copy >= 0 ? 1 : -1;
    for (off_t offset = 0; copied > 0;)
        copied = sendfile(copy, STDIN_FILENO, &offset, 1 << 30);
    const bool read = (copied == 0 || fail(fault, FAULT_STORAGE,
                                           "cannot copy it to %.200s; give it as a file", path)) &&
                      vectors_read(vectors, path, row, fault);
    if (copy >= 0)
        unlink(path);
    return read;
}

int main(int count, char **arguments)
{
    struct vectors vectors = {0};
    struct fault fault = {0};
    if (count != 5)
        return EXIT_FAILURE;
    /* A damaged file can make matio ask for any time or memory, and HDF5 talk at length. */
    const int complaints = dup(STDERR_FILENO);
    dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDERR_FILENO);
    setrlimit(RLIMIT_CPU, &(struct rlimit){MOST_SECONDS, MOST_SECONDS});
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
    setrlimit(RLIMIT_AS, &(struct rlimit){(rlim_t)4 << 30, (rlim_t)4 << 30});
#endif
    const bool printed = read_input(&vectors, strtoul(arguments[4], NULL, 10), &fault) &&
                         print_choice(&vectors,
                                      (struct wish){arguments[1], arguments[2], arguments[3],
                                                    strtoul(arguments[4], NULL, 10)},
                                      &fault);
    vectors_release(&vectors);
    dprintf(complaints, "%s", printed ? "" : fault.message);
    /* Not by exit(), whose handlers in HDF5 can fail after a damaged file. */
    _exit(!printed ? 2 : fflush(stdout) != 0);
}
