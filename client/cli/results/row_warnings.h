#pragma once

#include "client/cli/results/result.h"

/* Says on standard error which rows have warnings, once for each text. */
void tell_row_warnings(const json_t *result);
