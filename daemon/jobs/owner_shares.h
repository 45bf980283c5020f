/* The owners of the unfinished jobs. Each gets an equal part of what the workers give to jobs. */
#pragma once

#include "common/owners.h"
#include "daemon/runtime/pool.h"

struct owner_share {
    struct list link;
    char name[OWNER_BYTES];
    struct share share;
    size_t jobs;
    size_t turns, waiting; /* of its jobs, as last counted */
};

/* For one more job. `parent` is the share of all jobs. */
struct owner_share *owner_share_join(struct list *owners, const char *name, struct share *parent,
                                     struct fault *fault);
void owner_share_leave(struct owner_share *owner);
