#include "daemon/runtime/account.h"

#include <inttypes.h>

uint64_t account_limit(const struct account *account)
{
    uint64_t limit = UINT64_MAX;
    for (; account; account = account->parent)
        if (account->limit && *account->limit < limit)
            limit = *account->limit;
    return limit;
}

static bool has_room(const struct account *account, size_t bytes, struct fault *fault)
{
    const bool is_greedy = !account->limit && account->used > account_limit(account) / 2;
    for (const struct account *level = account; level; level = level->parent) {
        if (level->limit && (bytes > *level->limit || level->used + bytes > *level->limit))
            return fail(
                fault, bytes > *level->limit ? FAULT_LIMIT : FAULT_BUSY,
                "this needs %zu bytes of memory with %zu in use, and the limit %s is %" PRIu64,
                bytes, level->used, level->limit_name, *level->limit);
    }
    return !is_greedy || bytes <= ACCOUNT_ALLOWANCE / 4 ||
           fail(fault, FAULT_BUSY,
                "this connection holds %zu bytes of memory, over half of the limit "
                "client_memory_bytes",
                account->used);
}

bool account_charge(struct account *account, size_t bytes, struct fault *fault)
{
    bool allowed = bytes <= ACCOUNT_ALLOWANCE && account->used + bytes <= ACCOUNT_ALLOWANCE;
    if (!allowed && !has_room(account, bytes, fault))
        return false;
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
