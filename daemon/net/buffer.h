/* Bytes that wait on a connection, charged to its account. Starts zeroed. */
#pragma once

#include "daemon/runtime/account.h"

struct buffer {
    uint8_t *memory;
    size_t start, end, capacity;
};

static inline size_t buffer_size(const struct buffer *buffer)
{
    return buffer->end - buffer->start;
}

static inline const uint8_t *buffer_bytes(const struct buffer *buffer)
{
    return buffer->memory ? buffer->memory + buffer->start : (const uint8_t *)"";
}

/* Makes room for `bytes` after `end`. With `insist` the account cannot refuse. */
bool buffer_make_room(struct buffer *buffer, size_t bytes, struct account *account, bool insist,
                      struct fault *fault);

/* Drops bytes from the front. An emptied buffer keeps only a little memory. */
void buffer_consume(struct buffer *buffer, size_t bytes, struct account *account);

void buffer_release(struct buffer *buffer, struct account *account);
