#pragma once

#include "client/cli/invocation.h"
#include "client/cli/results/result.h"

/* A job's result as far as it has got, for the caller to release. Connects if need be. */
json_t *fetch_result(struct invocation *invocation, const char *job_text);

/* As a table, or as --csv or --json ask. */
void print_result(const struct invocation *invocation, const json_t *result);
