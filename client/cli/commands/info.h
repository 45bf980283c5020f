#pragma once

#include "client/cli/invocation.h"
#include "client/cli/results/json.h"
#include "common/modulation.h"

struct code_size {
    size_t k, n;
    struct modulation modulation;
    /* The blocks that are sent together: their message bits, their bits as sent, and their counts.
     */
    size_t group_k, group_bits, group_counts;
};

/* Of any reply that echoes a code. */
struct modulation modulation_in(const rlim_reply *reply);

/* A line with a label of this width, if the code has several levels or kinds. */
void print_modulation(const json_t *code, int width);

/* Connects, and asks the daemon what the typed code comes to. */
bool connect_for_code(struct invocation *invocation, struct code_size *size);
