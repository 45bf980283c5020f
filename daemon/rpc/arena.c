#include "daemon/rpc/arena.h"

#include <stdlib.h>

enum { BLOCK_BYTES = 8192 };

struct arena_block {
    struct arena_block *older;
    char memory[];
};

void arena_init(struct arena *arena, size_t limit)
{
    arena->blocks = NULL;
    arena->next = arena->first;
    arena->end = arena->first + sizeof arena->first;
    arena->taken = 0;
    arena->limit = limit;
    arena->over_limit = arena->out_of_memory = false;
}

void arena_release(struct arena *arena)
{
    while (arena->blocks) {
        struct arena_block *block = arena->blocks;
        arena->blocks = block->older;
        free(block);
    }
}

static char *add_block(struct arena *arena, size_t bytes)
{
    if (bytes > arena->limit - arena->taken) {
        arena->over_limit = true;
        return NULL;
    }
    struct arena_block *block = malloc(sizeof *block + bytes);
    if (!block) {
        arena->out_of_memory = true;
        return NULL;
    }
    block->older = arena->blocks;
    arena->blocks = block;
    arena->taken += bytes;
    return block->memory;
}

void *arena_take(struct arena *arena, size_t bytes)
{
    if (bytes > SIZE_MAX / 2) {
        arena->over_limit = true;
        return NULL;
    }
    size_t span = sizeof(size_t) + (bytes + 7) / 8 * 8;
    char *piece = arena->next;
    if (span <= (size_t)(arena->end - arena->next)) {
        arena->next += span;
    } else if (span > BLOCK_BYTES / 4) {
        piece = add_block(arena, span);
    } else if ((piece = add_block(arena, BLOCK_BYTES))) {
        arena->next = piece + span;
        arena->end = piece + BLOCK_BYTES;
    }
    if (!piece)
        return NULL;
    *(size_t *)piece = bytes;
    return piece + sizeof(size_t);
}
