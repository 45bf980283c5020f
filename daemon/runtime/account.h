/* Memory set aside for a connection, within that of its client, within the daemon's. */
#pragma once

#include "common/fault.h"

#include <stdint.h>

struct account {
    struct account *parent;
    size_t used;
    const uint64_t *limit; /* in the configuration, which a reload can change; NULL for none */
    const char *limit_name;
};

/* An account may always hold this much, so that small requests work whatever others have taken. */
enum { ACCOUNT_ALLOWANCE = 64 << 10 };

/* The tightest limit at or above the account. */
uint64_t account_limit(const struct account *account);

/* An account without a limit of its own gets no more once it holds half of that above it. */
bool account_charge(struct account *account, size_t bytes, struct fault *fault);

/* For memory that cannot be refused. */
void account_force(struct account *account, size_t bytes);
void account_refund(struct account *account, size_t bytes);
