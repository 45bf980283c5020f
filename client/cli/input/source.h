/* Where input comes from: a file, a pipe or memory. */
#pragma once

#include "common/fault.h"

/* What every reader answers. After READ_FAILED a reader may only be closed. */
enum read_result { READ_FAILED = -1, READ_END = 0, READ_VALUE = 1 };

struct source;

/* A NULL path or "-" is standard input. */
struct source *source_open(const char *path, struct fault *fault);

/* Copies the name; the bytes must outlive the source. */
struct source *source_from_memory(const char *name, const void *bytes, size_t size,
                                  struct fault *fault);

void source_close(struct source *source);

const char *source_name(const struct source *source);

/* The hook runs just before a read that would block. If it fails, so does the read, with the
 * hook's fault. */
void source_on_wait(struct source *source, bool (*hook)(void *context, struct fault *fault),
                    void *context);

bool source_would_block(const struct source *source);

/* Gives the bytes that have arrived, waiting only if there are none. A size of 0 is the end. */
bool source_read(struct source *source, void *bytes, size_t capacity, size_t *size,
                 struct fault *fault);
