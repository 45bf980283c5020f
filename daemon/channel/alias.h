/* Builds the alias tables that the kernels draw from. */
#pragma once

#include "daemon/channel/distribution.h"
#include "daemon/kernels/kernels.h"

/* The cells of many tables in one array. Starts zeroed. */
struct alias_store {
    uint32_t *cells;
    size_t count, capacity;
    uint64_t *shares; /* scratch */
    size_t share_capacity;
};

/* Every outcome gets its chance to within 2^-32. The masses need not sum to 1; if they are all
 * zero the table gives the first outcome. */
bool alias_build(struct alias_store *store, const struct distribution *distribution,
                 struct alias *table, struct fault *fault);

void alias_store_release(struct alias_store *store);
