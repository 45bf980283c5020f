/* What matio does not tell: MATLAB keeps the insides of strings, dates and tables in a hidden last
 * element, which matio takes for damage. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct objects {
    size_t variables_before; /* that element; SIZE_MAX if there is none */
    bool has_tables;
};

struct objects look_for_objects(const char *path);
