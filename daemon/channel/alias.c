#include "daemon/channel/alias.h"

#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

#define WHOLE ((uint64_t)1 << 32)

/* Rounding the running sum keeps each share within one unit and their total exact. */
static void share_out(const struct distribution *distribution, uint64_t *shares)
{
    double total = 0, running = 0;
    uint64_t given = 0;
    for (size_t at = 0; at < distribution->count; at++)
        total += distribution->mass[at];
    for (size_t at = 0; at < distribution->count; at++) {
        running += distribution->mass[at];
        uint64_t due = total > 0 ? (uint64_t)(running / total * (double)WHOLE + 0.5) : WHOLE;
        shares[at] = due - given;
        given = due;
    }
}

/* Tops up each light cell from a heavy one, which may turn light and is then topped up in turn. */
static void fill_cells(uint64_t *shares, uint32_t size, uint32_t *cells)
{
    const uint64_t full = WHOLE / size;
    uint32_t heavy = 0;
    for (uint32_t at = 0; at < size; at++)
        cells[at] = at;
    for (uint32_t next = 0; next < size; next++) {
        for (uint32_t light = next; light <= next && shares[light] < full; light = heavy) {
            while (shares[heavy] <= full)
                heavy++;
            cells[light] = (uint32_t)(shares[light] * size) | heavy;
            shares[heavy] -= full - shares[light];
            shares[light] = full;
        }
    }
}

bool alias_build(struct alias_store *store, const struct distribution *distribution,
                 struct alias *table, struct fault *fault)
{
    if (!grow(&store->shares, &store->share_capacity, 2 * distribution->count, sizeof(uint64_t),
              fault))
        return false;
    uint64_t *shares = store->shares;
    size_t count = distribution->count, size = 1;
    share_out(distribution, shares);
    while (*shares == 0)
        shares++, count--;
    while (shares[count - 1] == 0)
        count--;
    while (size < count)
        size *= 2;
    memset(shares + count, 0, (size - count) * sizeof *shares);
    /* Gathers take signed 32-bit indexes. */
    if (store->count + size > INT32_MAX)
        return fail_no_memory(fault);
    if (!grow(&store->cells, &store->capacity, store->count + size, sizeof(uint32_t), fault))
        return false;
    fill_cells(shares, size, store->cells + store->count);
    *table = (struct alias){store->count, size - 1,
                            (int32_t)(distribution->first + (shares - store->shares))};
    store->count += size;
    return true;
}

void alias_store_release(struct alias_store *store)
{
    free(store->cells);
    free(store->shares);
}
