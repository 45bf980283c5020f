/* The paper's two summary tables: RLIM against RLL at each order, and the overall winners. */
#pragma once

#include "client/cli/results/result.h"

/* For the caller to release; docs/sweeps.md lists its keys. */
json_t *compare_rows(const json_t *rows);
void comparison_print(FILE *out, const json_t *comparison);
