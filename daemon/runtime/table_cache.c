#include "daemon/runtime/table_cache.h"

#include <inttypes.h>
#include <stdlib.h>

/* A table this small is built sooner than a worker could be asked for it. */
enum { INSTANT_BYTES = 32 << 10 };

struct cached_table {
    struct list link; /* among the unused */
    struct table_cache *cache;
    unsigned order, n;
    size_t bytes, claims;
    bool building;
    struct count_table *table;
    struct list waiting;
    struct list evicted; /* left to its build, because freeing a large table would hold the loop */
    struct task build;
    struct fault fault;
};

struct table_cache {
    struct pool *builders;
    const uint64_t *budget_bytes;
    struct cache_counters counters;
    struct list unused; /* the least recently used first */
    size_t unused_bytes;
    struct cached_table *entries[MAX_ORDER + 1][MAX_WORD_BITS + 1];
};

struct table_cache *table_cache_create(struct pool *builders, const uint64_t *budget_bytes,
                                       struct fault *fault)
{
    struct table_cache *cache = allocate(1, sizeof *cache, fault);
    if (cache) {
        cache->builders = builders;
        cache->budget_bytes = budget_bytes;
        list_init(&cache->unused);
    }
    return cache;
}

static void forget(struct cached_table *entry)
{
    struct table_cache *cache = entry->cache;
    cache->entries[entry->order][entry->n] = NULL;
    cache->counters.tables--;
    cache->counters.bytes -= entry->bytes;
}

static void evict_down_to(struct table_cache *cache, uint64_t bytes, struct list *evicted)
{
    struct cached_table *entry;
    while (cache->counters.bytes > bytes &&
           (entry = (struct cached_table *)list_take(&cache->unused))) {
        cache->unused_bytes -= entry->bytes;
        cache->counters.evictions++;
        forget(entry);
        list_append(evicted, &entry->link);
    }
}

static void free_entries(struct list *entries)
{
    for (struct cached_table *entry; (entry = (struct cached_table *)list_take(entries));) {
        free(entry->table);
        free(entry);
    }
}

static void free_down_to(struct table_cache *cache, uint64_t bytes)
{
    struct list evicted;
    list_init(&evicted);
    evict_down_to(cache, bytes, &evicted);
    free_entries(&evicted);
}

void table_cache_trim(struct table_cache *cache)
{
    free_down_to(cache, *cache->budget_bytes);
}

void table_cache_destroy(struct table_cache *cache)
{
    if (cache)
        free_down_to(cache, 0);
    free(cache);
}

static void drop_claim(struct cached_table *entry)
{
    if (--entry->claims > 0)
        return;
    if (!entry->table) {
        free(entry);
        return;
    }
    list_append(&entry->cache->unused, &entry->link);
    entry->cache->unused_bytes += entry->bytes;
    table_cache_trim(entry->cache);
}

void table_claim_release(struct table_claim *claim)
{
    if (!claim->entry)
        return;
    if (!claim->table)
        list_remove(&claim->link);
    drop_claim(claim->entry);
    claim->entry = NULL;
    claim->table = NULL;
}

static bool build(struct task *task)
{
    struct cached_table *entry = CONTAINER_OF(task, struct cached_table, build);
    free_entries(&entry->evicted);
    entry->table = count_table_build(entry->order, entry->n, &entry->fault);
    return false;
}

static void built(struct task *task)
{
    struct cached_table *entry = CONTAINER_OF(task, struct cached_table, build);
    entry->building = false;
    entry->cache->counters.building--;
    if (!entry->table)
        forget(entry);
    for (struct table_claim *claim; (claim = (struct table_claim *)list_take(&entry->waiting));) {
        claim->table = entry->table;
        claim->ready(claim, entry->table ? NULL : &entry->fault);
    }
    drop_claim(entry); /* the build's own */
}

static struct cached_table *admit(struct table_cache *cache, unsigned order, unsigned n,
                                  struct fault *fault)
{
    size_t bytes = count_table_bytes(order, n),
           in_use = cache->counters.bytes - cache->unused_bytes;
    if (bytes + in_use > *cache->budget_bytes) {
        fault_set(fault, bytes > *cache->budget_bytes ? FAULT_LIMIT : FAULT_BUSY,
                  "the table for order %u and n = %u takes %zu bytes with %zu in use, and the "
                  "limit table_cache_bytes is %" PRIu64,
                  order, n, bytes, in_use, *cache->budget_bytes);
        return NULL;
    }
    struct cached_table *entry = allocate(1, sizeof *entry, fault);
    if (!entry)
        return NULL;

    *entry = (struct cached_table){.cache = cache, .order = order, .n = n, .bytes = bytes};
    entry->build = (struct task){.work = build, .done = built};
    list_init(&entry->waiting);
    list_init(&entry->evicted);
    evict_down_to(cache, *cache->budget_bytes - bytes, &entry->evicted);
    if (bytes > INSTANT_BYTES) {
        entry->building = true;
        entry->claims = 1;
        cache->counters.building++;
        pool_submit(cache->builders, &entry->build, NULL);
    } else {
        free_entries(&entry->evicted);
        if (!(entry->table = count_table_build(order, n, fault))) {
            free(entry);
            return NULL;
        }
    }
    cache->counters.misses++;
    cache->counters.tables++;
    cache->counters.bytes += bytes;
    return cache->entries[order][n] = entry;
}

enum claim_result table_cache_claim(struct table_cache *cache, unsigned order, unsigned n,
                                    struct table_claim *claim, struct fault *fault)
{
    if (order == 0)
        return CLAIM_READY;
    struct cached_table *entry = cache->entries[order][n];
    if (entry) {
        cache->counters.hits++;
        if (entry->claims == 0) {
            list_remove(&entry->link);
            cache->unused_bytes -= entry->bytes;
        }
    } else if (!(entry = admit(cache, order, n, fault))) {
        return CLAIM_FAILED;
    }
    entry->claims++;
    claim->entry = entry;
    if (entry->building) {
        list_append(&entry->waiting, &claim->link);
        return CLAIM_WAITING;
    }
    claim->table = entry->table;
    return CLAIM_READY;
}

const struct count_table *table_cache_peek(struct table_cache *cache, unsigned order, unsigned n)
{
    struct cached_table *entry = cache->entries[order][n];
    if (!entry || entry->building)
        return NULL;
    cache->counters.hits++;
    if (entry->claims == 0) {
        list_remove(&entry->link);
        list_append(&cache->unused, &entry->link);
    }
    return entry->table;
}

struct cache_counters table_cache_counters(const struct table_cache *cache)
{
    return cache->counters;
}
