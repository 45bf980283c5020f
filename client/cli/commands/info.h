#pragma once

#include "client/cli/invocation.h"

struct code_size {
    size_t k, n;
};

/* Connects, and asks the daemon what the typed code comes to. */
bool connect_for_code(struct invocation *invocation, struct code_size *size);
