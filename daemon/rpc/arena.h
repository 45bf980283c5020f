/* Memory for one request and its reply, all given back at once. */
#pragma once

#include "common/fault.h"

#include <stdint.h>

enum { ARENA_INLINE_BYTES = 2048 };

struct arena {
    struct arena_block *blocks;
    char *next, *end;
    size_t taken, limit; /* from the heap */
    bool over_limit, out_of_memory;
    _Alignas(8) char first[ARENA_INLINE_BYTES];
};

void arena_init(struct arena *arena, size_t limit);
void arena_release(struct arena *arena);

/* Not cleared. NULL on failure. */
void *arena_take(struct arena *arena, size_t bytes);

/* The size that a piece was taken with. */
static inline size_t arena_piece_bytes(const void *piece)
{
    return ((const size_t *)piece)[-1];
}
