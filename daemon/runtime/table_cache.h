/* F-tables by (i, n): built once however many ask, shared by claims, and evicted least recently
 * used under a byte budget. Used on the loop's thread only. */
#pragma once

#include "daemon/codec/count_table.h"
#include "daemon/runtime/pool.h"

/* Starts zeroed. One that holds its table may be moved. */
struct table_claim {
    struct list link;
    struct cached_table *entry;
    const struct count_table *table;
    /* Ends a wait. `fault` is NULL if the table is there. */
    void (*ready)(struct table_claim *claim, const struct fault *fault);
};

struct cache_counters {
    uint64_t hits, misses, evictions, tables, bytes, building;
};

/* What a lasting claim is charged to its holder: double, so that one client's memory limit pins
 * at most half of a cache of the same size. */
static inline size_t pinning_cost(size_t table_bytes)
{
    return 2 * table_bytes;
}

struct table_cache;

/* `budget_bytes` is read at each use. */
struct table_cache *table_cache_create(struct pool *builders, const uint64_t *budget_bytes,
                                       struct fault *fault);
/* Once no claim and no build is left. */
void table_cache_destroy(struct table_cache *cache);

enum claim_result { CLAIM_FAILED, CLAIM_READY, CLAIM_WAITING };

/* Order 0 needs no table, and is ready at once. */
enum claim_result table_cache_claim(struct table_cache *cache, unsigned order, unsigned n,
                                    struct table_claim *claim, struct fault *fault);

/* The table if it is ready, to be used before anything else touches the cache; or NULL. */
const struct count_table *table_cache_peek(struct table_cache *cache, unsigned order, unsigned n);

/* Gives up the table or the wait for it; harmless on a claim that has neither. */
void table_claim_release(struct table_claim *claim);

/* Evicts unused tables until the budget holds. */
void table_cache_trim(struct table_cache *cache);

struct cache_counters table_cache_counters(const struct table_cache *cache);
