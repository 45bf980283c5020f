#include "daemon/net/buffer.h"

#include "common/numbers.h"

#include <stdlib.h>
#include <string.h>

enum { LEAST_BYTES = 1024, KEPT_BYTES = 16 << 10 };

bool buffer_make_room(struct buffer *buffer, size_t bytes, struct account *account, bool insist,
                      struct fault *fault)
{
    if (bytes <= buffer->capacity - buffer->end)
        return true;
    size_t size = buffer_size(buffer);
    if (buffer->start > 0) {
        memmove(buffer->memory, buffer->memory + buffer->start, size);
        buffer->start = 0;
        buffer->end = size;
    }
    /* A quarter to spare keeps both moving and growing rare. */
    if (bytes > SIZE_MAX / 4 - size)
        return fail_no_memory(fault);
    size_t capacity = larger(LEAST_BYTES, size + size / 4 + bytes);
    if (capacity <= buffer->capacity)
        return true;
    if (insist)
        account_force(account, capacity - buffer->capacity);
    else if (!account_charge(account, capacity - buffer->capacity, fault))
        return false;
    uint8_t *memory = realloc(buffer->memory, capacity);
    if (!memory) {
        account_refund(account, capacity - buffer->capacity);
        return fail_no_memory(fault);
    }
    buffer->memory = memory;
    buffer->capacity = capacity;
    return true;
}

void buffer_consume(struct buffer *buffer, size_t bytes, struct account *account)
{
    if ((buffer->start += bytes) < buffer->end)
        return;
    buffer->start = buffer->end = 0;
    if (buffer->capacity > KEPT_BYTES)
        buffer_release(buffer, account);
}

void buffer_release(struct buffer *buffer, struct account *account)
{
    account_refund(account, buffer->capacity);
    free(buffer->memory);
    *buffer = (struct buffer){0};
}
