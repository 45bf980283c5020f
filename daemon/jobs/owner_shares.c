#include "daemon/jobs/owner_shares.h"

#include "common/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct owner_share *owner_share_join(struct list *owners, const char *name, struct share *parent,
                                     struct fault *fault)
{
    LIST_EACH(struct owner_share, known, owners) {
        if (strcmp(known->name, name) == 0) {
            known->jobs++;
            return known;
        }
    }
    struct owner_share *owner = allocate(1, sizeof *owner, fault);
    if (!owner)
        return NULL;
    snprintf(owner->name, sizeof owner->name, "%s", name);
    share_init(&owner->share, parent);
    owner->jobs = 1;
    list_append(owners, &owner->link);
    return owner;
}

void owner_share_leave(struct owner_share *owner)
{
    if (--owner->jobs > 0)
        return;
    list_remove(&owner->link);
    free(owner);
}
