/* Allocation with checked sizes. Release with free(). */
#pragma once

#include "common/fault.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

/* `count` zeroed items; never NULL on success, even for none. */
void *allocate(size_t count, size_t item_bytes, struct fault *fault);

/* The same for one block that is read all over, which huge pages make quicker to fill and read. */
void *allocate_table(size_t bytes, struct fault *fault);

/* Makes the array whose pointer lies at `array_pointer` hold at least `count` items, doubling as
 * it goes. New items are zero. On failure the array is as it was. */
bool grow(void *array_pointer, size_t *capacity, size_t count, size_t item_bytes,
          struct fault *fault);

char *copy_text(const char *text, struct fault *fault);
