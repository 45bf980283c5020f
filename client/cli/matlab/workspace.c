#include "client/cli/matlab/workspace.h"

#include "client/cli/matlab/objects.h"

#include <matio.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DEEPEST_NESTING = 4 };

/* matio reports damage only to a log function without a context. */
static bool saw_damage;

static void note_damage(int level, char *message)
{
    (void)message;
    saw_damage |= level == MATIO_LOG_LEVEL_ERROR || level == MATIO_LOG_LEVEL_CRITICAL;
}

static double number_at(const matvar_t *variable, size_t at)
{
    const void *data = variable->data;
    const double zero = variable->class_type == MAT_C_CHAR ? '0' : 0;
    switch (variable->data_type) {
    case MAT_T_DOUBLE:
        return ((const double *)data)[at];
    case MAT_T_SINGLE:
        return ((const float *)data)[at];
    case MAT_T_INT8:
        return ((const int8_t *)data)[at];
    case MAT_T_INT16:
        return ((const int16_t *)data)[at];
    case MAT_T_INT32:
        return ((const int32_t *)data)[at];
    case MAT_T_INT64:
        return (double)((const int64_t *)data)[at];
    case MAT_T_UINT16:
    case MAT_T_UTF16:
        return ((const uint16_t *)data)[at] - zero;
    case MAT_T_UINT32:
    case MAT_T_UTF32:
        return ((const uint32_t *)data)[at] - zero;
    case MAT_T_UINT64:
        return (double)((const uint64_t *)data)[at];
    default:
        return ((const uint8_t *)data)[at] - zero;
    }
}

static bool pass_over(struct vectors *vectors, const char *name)
{
    vectors_pass_over(vectors, name);
    return true;
}

static bool add_array(struct vectors *vectors, const matvar_t *variable, const char *name,
                      struct fault *fault)
{
    struct array array;
    size_t rows = variable->dims[0], columns = variable->dims[1];
    if (variable->rank > 2 &&
        !flatten_dimensions(variable->dims, (size_t)variable->rank, &rows, &columns))
        return pass_over(vectors, name);
    const size_t item_bytes = Mat_SizeOf(variable->data_type);
    if (rows == 0 || item_bytes == 0 || variable->nbytes / item_bytes / rows < columns)
        return true;
    /* Text counts only if it is bits, as dec2bin writes them. */
    for (size_t at = 0; variable->class_type == MAT_C_CHAR && at < rows * columns; at++)
        if (number_at(variable, at) != 0 && number_at(variable, at) != 1)
            return true;
    if (!array_create(vectors, &array, rows, columns, fault))
        return false;
    for (size_t at = 0; at < rows * columns; at++)
        array.values[at] = number_at(variable, at);
    return vectors_add(vectors, name, array, fault);
}

static bool add_variable(struct vectors *vectors, matvar_t *variable, const char *name, int depth,
                         struct fault *fault)
{
    if (!variable || !variable->data || variable->rank < 2 || depth > DEEPEST_NESTING)
        return true;
    const enum matio_classes kind = variable->class_type;
    if (variable->isComplex || kind == MAT_C_SPARSE)
        return variable->dims[0] * variable->dims[1] < 2 || pass_over(vectors, name);
    if (kind == MAT_C_CHAR || (kind >= MAT_C_DOUBLE && kind <= MAT_C_UINT64))
        return add_array(vectors, variable, name, fault);
    const size_t elements = variable->dims[0] * variable->dims[1];
    const size_t fields =
        kind == MAT_C_STRUCT ? Mat_VarGetNumberOfFields(variable) : kind == MAT_C_CELL;
    bool added = true;
    for (size_t at = 0; added && at < elements * fields; at++) {
        char inner[VECTOR_NAME_BYTES];
        const size_t element = at / fields;
        if (kind == MAT_C_CELL)
            snprintf(inner, sizeof inner, "%.100s{%zu}", name, element + 1);
        else if (elements == 1)
            snprintf(inner, sizeof inner, "%.90s.%.63s", name,
                     Mat_VarGetStructFieldnames(variable)[at]);
        else
            snprintf(inner, sizeof inner, "%.70s(%zu).%.63s", name, element + 1,
                     Mat_VarGetStructFieldnames(variable)[at % fields]);
        added = add_variable(vectors,
                             kind == MAT_C_CELL
                                 ? Mat_VarGetCell(variable, (int)element)
                                 : Mat_VarGetStructFieldByIndex(variable, at % fields, element),
                             inner, depth + 1, fault);
    }
    return added;
}

bool workspace_read(struct vectors *vectors, const char *path, struct fault *fault)
{
    const struct objects objects = look_for_objects(path);
    Mat_LogInitFunc("rlim-mat", note_damage);
    mat_t *file = Mat_Open(path, MAT_ACC_RDONLY);

    bool read = true;
    vectors->has_tables = objects.has_tables;
    for (size_t count = 0; file && read && count < objects.variables_before; count++) {
        matvar_t *variable = Mat_VarReadNext(file);
        if (!variable)
            break;
        read = !variable->name || !*variable->name ||
               add_variable(vectors, variable, variable->name, 0, fault);
        Mat_VarFree(variable);
    }
    if (file)
        Mat_Close(file);
    return read && ((file && !saw_damage) ||
                    fail(fault, FAULT_INVALID, "the MATLAB file is damaged or cut short"));
}
