/* A file that came with a request: a codebook, a measured response or a rig's profile. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { ATTACHMENT_LABEL_BYTES = 201, ATTACHMENT_HASH_BYTES = 17, MOST_ATTACHMENTS = 64 };
enum { MOST_RESPONSE_POINTS = 1000000 };

/* Immutable, and shared between threads. */
struct attachment {
    int parameter; /* the enum parameter_id that it is a value of */
    char label[ATTACHMENT_LABEL_BYTES], hash[ATTACHMENT_HASH_BYTES];
    char name[ATTACHMENT_LABEL_BYTES + ATTACHMENT_HASH_BYTES]; /* "label#hash" */
    /* A struct codebook or a struct curve. NULL where only a finished result is described. */
    void *content;
};

/* The files among which a sweep or a stored job names its own. */
struct attachment_list {
    size_t count;
    struct attachment items[MOST_ATTACHMENTS];
};
