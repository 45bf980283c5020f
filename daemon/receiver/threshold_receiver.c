/* The paper's receiver: one threshold for every count, given or trained. */
#include "daemon/receiver/search_trainer.h"
#include "daemon/receiver/slicer.h"
#include "daemon/receiver/suspects.h"

/* If some counts are fractions, or none is above 0, thresholds are tried in fine steps across their
 * range. A power of two as the step keeps every level exact. */
static void choose_steps(struct trainer *trainer, const double *counts, size_t count)
{
    struct search_trainer *own = (struct search_trainer *)trainer;
    double smallest = INFINITY, largest = -INFINITY;
    bool has_fraction = false;
    for (size_t at = 0; at < count; at++) {
        smallest = counts[at] < smallest ? counts[at] : smallest;
        largest = counts[at] > largest ? counts[at] : largest;
        has_fraction |= counts[at] > floor(counts[at]);
    }
    if (!isnormal((largest - smallest) / FRACTIONAL_STEPS) || !(has_fraction || largest <= 0))
        return;
    own->step = exp2(ceil(log2((largest - smallest) / FRACTIONAL_STEPS)));
    own->origin = floor(smallest / own->step) * own->step;
}

static bool add(struct trainer *trainer, struct pilot_blocks pilot, struct fault *fault)
{
    struct search_trainer *own = (struct search_trainer *)trainer;
    double levels[RECEIVER_SLOTS];
    for (size_t slot = 0; own->step > 0 && slot < pilot.blocks * trainer->setup->code->n; slot++)
        levels[slot] = floor((pilot.counts[slot] - own->origin) / own->step);
    return threshold_search_add(own->search, pilot.messages, own->step > 0 ? levels : pilot.counts,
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
    tuning->threshold = own->step > 0 ? own->origin + (double)level * own->step : (double)level;
    return TRAINING_DONE;
}

static struct trainer *create_trainer(const struct receiver_setup *setup, uint64_t expected_blocks,
                                      struct fault *fault)
{
    static const struct trainer_methods methods = {choose_steps, add, finish,
                                                   search_trainer_destroy};
    return search_trainer_create(&methods, setup, expected_blocks, fault);
}

static uint64_t suspects(const struct receiver_setup *setup)
{
    return setup->spec.needs_training ? 0 : SUSPECT_THRESHOLD;
}

const struct receiver_kind threshold_receiver = {
    .name = "threshold",
    .parameters = PARAMETERS(P_THRESHOLD),
    .trained = PARAMETERS(P_THRESHOLD),
    .rule = DECIDES_BY_THRESHOLD,
    .create = slicer_create,
    .create_trainer = create_trainer,
    .suspects = suspects,
    .instant_counts = slicer_instant_counts,
    .trainer_bytes = search_trainer_bytes,
};
