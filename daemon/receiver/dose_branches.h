/* The choices with which a path can go on for one step, and what they cost. */
#pragma once

#include "daemon/receiver/dose_model.h"

enum { WIDEST_SEARCH = 128, BRANCH_ROOM = 8 * WIDEST_SEARCH };

struct dose_branches {
    size_t count, most;        /* only the cheapest so many are wanted */
    float least, reach, bound; /* none that costs `bound` or more is of any use */
    struct dose_branch {
        float cost;
        uint16_t path, choice;
    } items[BRANCH_ROOM];
};

/* For branches that cost less than `reach` nats more than the cheapest. */
void dose_branches_start(struct dose_branches *branches, size_t most, float reach);

/* Leaves those that are wanted, in the order of their costs. */
void dose_branches_sort(struct dose_branches *branches);

/* Adds those of one path, which they refer to by `index`. */
void dose_branches_add(struct dose_branches *branches, const struct dose_model *model,
                       const struct dose_path *path, unsigned index, unsigned unsettled);
