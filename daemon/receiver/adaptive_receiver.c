/* A threshold for each block, between its smallest and its largest count. */
#include "daemon/receiver/search_trainer.h"
#include "daemon/receiver/slicer.h"
#include "daemon/receiver/suspects.h"

enum { WEIGHT_STEPS = 200 };

/* Level 0 is the lowest threshold, which has the full weight on the smallest count. */
static double weight_at(uint64_t level)
{
    return (double)(WEIGHT_STEPS - level) / WEIGHT_STEPS;
}

/* The highest level at which the adaptive receiver sees a one, or -1. */
static double adaptive_level(struct count_range range, double count)
{
    if (!(count >= adaptive_threshold(range, 1)))
        return -1;
    if (count >= range.largest)
        return WEIGHT_STEPS;
    /* The quotient can be one off through rounding; the receiver's own formula decides. */
    double share = (count - range.smallest) / (range.largest - range.smallest);
    uint64_t level = (uint64_t)fmin(fmax(share * WEIGHT_STEPS + 1, 0), WEIGHT_STEPS);
    while (count < adaptive_threshold(range, weight_at(level)))
        level--;
    return (double)level;
}

static bool add(struct trainer *trainer, struct pilot_blocks pilot, struct fault *fault)
{
    const size_t n = trainer->setup->code->n;
    double levels[RECEIVER_SLOTS];
    for (size_t start = 0; start < pilot.blocks * n; start += n) {
        struct count_range range = count_range_of(pilot.counts + start, n);
        for (size_t slot = start; slot < start + n; slot++)
            levels[slot] = adaptive_level(range, pilot.counts[slot]);
    }
    return threshold_search_add(((struct search_trainer *)trainer)->search, pilot.messages, levels,
                                pilot.counts, pilot.blocks, fault);
}

static enum training_result finish(struct trainer *trainer, struct tuning *tuning,
                                   struct fault *fault)
{
    struct search_trainer *own = (struct search_trainer *)trainer;
    uint64_t level;
    (void)fault;
    if (!threshold_search_best(own->search, &level, &tuning->pilot_errors))
        return TRAINING_NEEDS_FULL_PASS;
    tuning->adaptive_weight = weight_at(level);
    return TRAINING_DONE;
}

static struct trainer *create_trainer(const struct receiver_setup *setup, uint64_t expected_blocks,
                                      struct fault *fault)
{
    static const struct trainer_methods methods = {NULL, add, finish, search_trainer_destroy};
    return search_trainer_create(&methods, setup, expected_blocks, fault);
}

static uint64_t suspects(const struct receiver_setup *setup)
{
    (void)setup;
    return SUSPECT_ADAPTIVE;
}

const struct receiver_kind adaptive_receiver = {
    .name = "adaptive",
    .parameters = PARAMETERS(P_ADAPTIVE_WEIGHT),
    .trained = PARAMETERS(P_ADAPTIVE_WEIGHT),
    .judges_whole_blocks = true,
    .create = slicer_create,
    .create_trainer = create_trainer,
    .suspects = suspects,
    .instant_counts = slicer_instant_counts,
    .trainer_bytes = search_trainer_bytes,
};
