/* The vectors of numbers in a file of named arrays: its lists, and the columns of its matrices. */
#pragma once

#include "reader/lines.h"

enum { VECTOR_NAME_BYTES = 160 };

struct array {
    size_t rows, columns;
    double *values; /* column by column; NULL for a range */
    double start, step;
};

struct vector {
    char name[VECTOR_NAME_BYTES]; /* such as t, run.t, runs{2} or data:2 */
    struct array array;
    size_t array_number, first, stride, length;
    bool is_chosen_row;
};

/* The caller sets the first two, and zeroes the rest. The lines give the options and the listener.
 */
struct vectors {
    const struct lines *lines;
    size_t room_bytes; /* that arrays may still take */
    struct vector *items;
    size_t count, capacity, arrays;
    char unreadable[VECTOR_NAME_BYTES]; /* a complex, sparse or three-dimensional array */
    bool has_tables;                    /* MATLAB's, which cannot be read either */
    bool has_answered;                  /* the file's own reader has applied the options */
};

/* Counts memory against `room_bytes`. */
bool vectors_take_room(struct vectors *vectors, size_t count, size_t item_bytes,
                       struct fault *fault);

/* With room for its values. */
bool array_create(struct vectors *vectors, struct array *array, size_t rows, size_t columns,
                  struct fault *fault);

/* Gives the two dimensions that are not 1. False if there are more. */
bool flatten_dimensions(const size_t *sizes, size_t count, size_t *rows, size_t *columns);

/* Takes over the values, also on failure. With --row a matrix gives that row alone. */
bool vectors_add(struct vectors *vectors, const char *name, struct array array,
                 struct fault *fault);
void vectors_pass_over(struct vectors *vectors, const char *name);
void vectors_release(struct vectors *vectors);

static inline double array_at(const struct array *array, size_t at)
{
    return array->values ? array->values[at] : array->start + (double)at * array->step;
}

static inline double vector_at(const struct vector *vector, size_t index)
{
    return array_at(&vector->array, vector->first + index * vector->stride);
}
