/* The files of one request or job, read and kept for as long as anything uses them. */
#pragma once

#include "common/parameters.h"
#include "reader/options.h"

#include <stdatomic.h>

struct attachments {
    atomic_size_t holders;
    size_t bytes; /* that they take, generously */
    struct attachment_list list;
};

struct attachments *attachments_create(struct fault *fault);

/* Both take NULL. */
struct attachments *attachments_hold(struct attachments *attachments);
void attachments_drop(struct attachments *attachments);

/* Reads one file. It may take a second, so this belongs on a worker. The kind of the options
 * follows from `id`. */
bool attachments_add(struct attachments *attachments, enum parameter_id id,
                     struct input_options options, const char *label, const uint8_t *bytes,
                     size_t size, struct fault *fault);

/* Only its name, for a result. */
void attachment_name(struct attachment *attachment, enum parameter_id id, const char *label,
                     const char *hash);

/* At most what a file of this size takes once it is read, and what more it takes meanwhile. */
size_t attachment_bytes(enum parameter_id id, size_t size);
size_t attachment_reading_bytes(size_t size);
