#include "reader/arrays/vectors.h"

#include "common/memory.h"
#include "common/numbers.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_VECTORS = 10000 };

bool vectors_take_room(struct vectors *vectors, size_t count, size_t item_bytes,
                       struct fault *fault)
{
    if (count > vectors->room_bytes / item_bytes)
        return fail(fault, FAULT_LIMIT,
                    "it is too large to be read whole; save the vectors that you need apart");
    vectors->room_bytes -= count * item_bytes;
    return true;
}

bool array_create(struct vectors *vectors, struct array *array, size_t rows, size_t columns,
                  struct fault *fault)
{
    size_t count;
    *array = (struct array){.rows = rows, .columns = columns};
    if (__builtin_mul_overflow(rows, columns, &count))
        count = SIZE_MAX;
    return vectors_take_room(vectors, count, sizeof *array->values, fault) &&
           (array->values = allocate(count, sizeof *array->values, fault));
}

bool flatten_dimensions(const size_t *sizes, size_t count, size_t *rows, size_t *columns)
{
    *rows = *columns = 1;
    for (size_t axis = 0; axis < count; axis++) {
        if (sizes[axis] != 1 && *columns != 1)
            return false;
        if (sizes[axis] != 1)
            *(*rows == 1 ? rows : columns) = sizes[axis];
    }
    return true;
}

static bool add_vector(struct vectors *vectors, struct vector vector, const char *name,
                       size_t number, struct fault *fault)
{
    if (vectors->count == MOST_VECTORS)
        return fail(fault, FAULT_LIMIT,
                    "it holds more than %d vectors; save the one that you need apart",
                    MOST_VECTORS);
    snprintf(vector.name, sizeof vector.name, number ? "%.130s:%zu" : "%.130s", name, number);
    vector.array_number = vectors->arrays;
    if (!grow(&vectors->items, &vectors->capacity, vectors->count + 1, sizeof vector, fault))
        return false;
    vectors->items[vectors->count++] = vector;
    return true;
}

static bool add_vectors(struct vectors *vectors, const char *name, struct array array,
                        struct fault *fault)
{
    const size_t row = vectors->has_answered ? 0 : vectors->lines->options.row;
    const size_t rows = array.rows == 1 ? array.columns : array.rows,
                 columns = array.rows == 1 ? 1 : array.columns;
    if (rows * columns < 2)
        return true;
    if (row > 0 && columns > 1)
        return row > rows ||
               add_vector(vectors, (struct vector){"", array, 0, row - 1, rows, columns, true},
                          name, 0, fault);
    /* A recording runs along the longer side. */
    const size_t count = smaller(rows, columns);
    bool added = true;
    for (size_t index = 0; added && index < count; index++)
        added = add_vector(vectors,
                           rows >= columns
                               ? (struct vector){"", array, 0, index * rows, 1, rows, row == 1}
                               : (struct vector){"", array, 0, index, rows, columns, false},
                           name, count > 1 ? index + 1 : 0, fault);
    return added;
}

bool vectors_add(struct vectors *vectors, const char *name, struct array array, struct fault *fault)
{
    const size_t before = vectors->count;
    const bool added = add_vectors(vectors, name, array, fault);
    if (vectors->count == before)
        free(array.values);
    vectors->arrays++;
    return added;
}

void vectors_pass_over(struct vectors *vectors, const char *name)
{
    snprintf(vectors->unreadable, sizeof vectors->unreadable, "%.130s", name);
}

void vectors_release(struct vectors *vectors)
{
    for (size_t at = 0; at < vectors->count; at++)
        if (at == 0 || vectors->items[at].array_number != vectors->items[at - 1].array_number)
            free(vectors->items[at].array.values);
    free(vectors->items);
    *vectors = (struct vectors){.lines = vectors->lines};
}
