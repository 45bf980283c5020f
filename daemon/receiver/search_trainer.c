#include "daemon/receiver/search_trainer.h"

#include "common/memory.h"

#include <stdlib.h>

struct trainer *search_trainer_create(const struct trainer_methods *methods,
                                      const struct receiver_setup *setup, uint64_t expected_blocks,
                                      struct fault *fault)
{
    struct search_trainer *own = allocate(1, sizeof *own, fault);
    if (!own || !(own->search = threshold_search_create(setup, expected_blocks, fault))) {
        free(own);
        return NULL;
    }
    own->base = (struct trainer){methods, setup};
    return &own->base;
}

void search_trainer_destroy(struct trainer *trainer)
{
    threshold_search_destroy(((struct search_trainer *)trainer)->search);
    free(trainer);
}

size_t search_trainer_bytes(double largest_count)
{
    size_t thresholds = (size_t)fmin(fmax(largest_count, FRACTIONAL_STEPS), LARGEST_TRAINED_COUNT);
    return 4 * RECEIVER_SLOTS * sizeof(limb) + 2 * thresholds * sizeof(int64_t);
}
