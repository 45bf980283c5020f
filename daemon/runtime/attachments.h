/* The files of one request or job, read and kept for as long as anything uses them. */
#pragma once

#include "common/parameters.h"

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

/* Reads one file. It may take a tenth of a second, so this belongs on a worker. */
bool attachments_add(struct attachments *attachments, enum parameter_id id, const char *label,
                     const uint8_t *bytes, size_t size, struct fault *fault);

/* Only its name, for a result. */
void attachment_name(struct attachment *attachment, enum parameter_id id, const char *label,
                     const char *hash);

/* At most what reading a file of this size takes. */
size_t attachment_bytes(enum parameter_id id, size_t size);
