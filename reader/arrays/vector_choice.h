/* Chooses the vectors that are to be read, from the options, their names and their numbers. */
#pragma once

#include "reader/arrays/vector_table.h"

/* `table` starts zeroed. A fault does not name the file. */
bool choose_vectors(const struct vectors *vectors, struct vector_table *table, struct fault *fault);
