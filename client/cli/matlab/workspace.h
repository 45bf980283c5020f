/* The arrays in a MATLAB file of version 5 or later: its variables, the fields of its structures,
 * and the cells of its cell arrays. */
#pragma once

#include "reader/arrays/vectors.h"

/* Release the vectors whether this succeeds or not. */
bool workspace_read(struct vectors *vectors, const char *path, struct fault *fault);
