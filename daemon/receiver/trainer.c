#include "daemon/receiver/trainer.h"

#include "common/memory.h"
#include "daemon/receiver/pulse_learner.h"
#include "daemon/receiver/slicer.h"
#include "daemon/receiver/threshold_search.h"

#include <math.h>
#include <stdlib.h>

enum { WEIGHT_STEPS = 200, FRACTIONAL_STEPS = 16384 };

/* One of the two is in use. */
struct trainer {
    const struct receiver_setup *setup;
    struct threshold_search *search;
    struct pulse_learner *learner;
    double origin, step; /* of the thresholds that are tried; step is 0 for the whole numbers */
};

struct trainer *trainer_create(const struct receiver_setup *setup, uint64_t expected_blocks,
                               struct fault *fault)
{
    struct trainer *trainer = allocate(1, sizeof *trainer, fault);
    if (!trainer)
        return NULL;
    trainer->setup = setup;
    if (setup->parameters->learn_taps)
        trainer->learner = pulse_learner_create(setup->physics.taps, fault);
    else
        trainer->search = threshold_search_create(setup, expected_blocks, fault);
    if (trainer->learner || trainer->search)
        return trainer;
    free(trainer);
    return NULL;
}

void trainer_destroy(struct trainer *trainer)
{
    if (!trainer)
        return;
    threshold_search_destroy(trainer->search);
    pulse_learner_destroy(trainer->learner);
    free(trainer);
}

/* A power of two as the step keeps every level exact. */
void trainer_suit_counts(struct trainer *trainer, const double *counts, size_t count)
{
    double smallest = INFINITY, largest = -INFINITY;
    bool has_fraction = false;
    for (size_t at = 0; at < count; at++) {
        smallest = counts[at] < smallest ? counts[at] : smallest;
        largest = counts[at] > largest ? counts[at] : largest;
        has_fraction |= counts[at] > floor(counts[at]);
    }
    if (!isnormal((largest - smallest) / FRACTIONAL_STEPS) || !(has_fraction || largest <= 0))
        return;
    trainer->step = exp2(ceil(log2((largest - smallest) / FRACTIONAL_STEPS)));
    trainer->origin = floor(smallest / trainer->step) * trainer->step;
}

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

bool trainer_add(struct trainer *trainer, struct pilot_blocks pilot, struct fault *fault)
{
    const size_t n = trainer->setup->code->n;
    if (trainer->learner)
        return pulse_learner_add(trainer->learner, pilot.run, pilot.counts, pilot.blocks * n,
                                 fault);
    const bool has_threshold = trainer->setup->parameters->receiver == RECEIVER_THRESHOLD;
    if (has_threshold && trainer->step == 0)
        return threshold_search_add(trainer->search, pilot.messages, pilot.counts, pilot.counts,
                                    pilot.blocks, fault);
    double levels[RECEIVER_SLOTS];
    for (size_t start = 0; start < pilot.blocks * n; start += n) {
        struct count_range range = count_range_of(pilot.counts + start, n);
        for (size_t slot = start; slot < start + n; slot++)
            levels[slot] = has_threshold
                               ? floor((pilot.counts[slot] - trainer->origin) / trainer->step)
                               : adaptive_level(range, pilot.counts[slot]);
    }
    return threshold_search_add(trainer->search, pilot.messages, levels, pilot.counts, pilot.blocks,
                                fault);
}

enum training_result trainer_finish(struct trainer *trainer, struct tuning *tuning,
                                    struct fault *fault)
{
    *tuning = (struct tuning){.threshold = NAN, .adaptive_weight = NAN};
    if (trainer->learner)
        return pulse_learner_fit(trainer->learner, trainer->setup->parameters->metric,
                                 trainer->setup->code->order, &tuning->estimate, fault)
                   ? TRAINING_DONE
                   : TRAINING_FAILED;
    uint64_t level;
    if (!threshold_search_best(trainer->search, &level, &tuning->pilot_errors))
        return TRAINING_NEEDS_FULL_PASS;
    if (trainer->setup->parameters->receiver == RECEIVER_THRESHOLD)
        tuning->threshold =
            trainer->step > 0 ? trainer->origin + (double)level * trainer->step : (double)level;
    else
        tuning->adaptive_weight = weight_at(level);
    return TRAINING_DONE;
}

size_t trainer_bytes(const struct parameters *parameters, double largest_count)
{
    size_t thresholds = (size_t)fmin(fmax(largest_count, FRACTIONAL_STEPS), LARGEST_TRAINED_COUNT);
    if (parameters->learn_taps)
        return LEARNED_SLOTS * (sizeof(float) + sizeof(uint32_t));
    return 4 * RECEIVER_SLOTS * sizeof(limb) + 2 * thresholds * sizeof(int64_t);
}
