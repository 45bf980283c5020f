#include "jobs/account.h"

#include <inttypes.h>

bool account_charge(struct account *account, size_t bytes, struct fault *fault)
{
    bool allowed = bytes <= ACCOUNT_ALLOWANCE && account->used + bytes <= ACCOUNT_ALLOWANCE;
    for (const struct account *level = account; level && !allowed; level = level->parent) {
        if (level->limit && (bytes > *level->limit || level->used + bytes > *level->limit))
            return fail(fault, bytes > *level->limit ? FAULT_LIMIT : FAULT_BUSY,
                        "this needs %zu bytes of memory with %zu in use, and the limit %s is "
                        "%" PRIu64,
                        bytes, level->used, level->limit_name, *level->limit);
    }
    account_force(account, bytes);
    return true;
}

void account_force(struct account *account, size_t bytes)
{
    for (; account; account = account->parent)
        account->used += bytes;
}

void account_refund(struct account *account, size_t bytes)
{
    for (; account; account = account->parent)
        account->used -= bytes;
}
