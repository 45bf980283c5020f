#pragma once

#include "client/cli/results/result.h"

/* The result that the unsharded sweep gives. Fails, naming them, on shards that are missing,
 * repeated, unfinished or from another sweep. */
json_t *merge_shards(char *const *paths, size_t count, struct fault *fault);
