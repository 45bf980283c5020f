/* The plain detector of several levels: a threshold between each two, trained on a pilot. */
#include "daemon/codec/packing.h"
#include "daemon/receiver/level_trainer.h"
#include "daemon/receiver/slicer.h"

/* One pass for each bit of the level, so that no count waits for its own last comparison. */
static void find_labels(struct modulation modulation, const double *thresholds,
                        const double *counts, size_t slots, limb *labels)
{
    limb of_level[MAX_LEVELS] = {0};
    for (unsigned level = 0; level < modulation.size; level++)
        of_level[level] = label_of_level(modulation, level);
    size_t step = modulation.size / 2;
    for (size_t slot = 0; slot < slots; slot++)
        labels[slot] = step * (counts[slot] >= thresholds[step - 1]);
    while ((step /= 2) > 1)
        for (size_t slot = 0; slot < slots; slot++)
            labels[slot] += step * (counts[slot] >= thresholds[labels[slot] + step - 1]);
    for (size_t slot = 0; slot < slots; slot++)
        labels[slot] = of_level[labels[slot] + (counts[slot] >= thresholds[labels[slot]])];
}

static void decide(const struct receiver_setup *setup, const struct tuning *tuning,
                   const double *counts, size_t blocks, limb *words)
{
    const struct code *code = setup->code;
    const unsigned width = slot_bits(code->modulation);
    const size_t slots = slots_of_blocks(code, blocks);
    limb labels[RECEIVER_SLOTS], run[4 * RECEIVER_SLOTS / LIMB_BITS + 2] = {0};
    find_labels(code->modulation, tuning->settings.values, counts, slots,
                code->n == width ? words : labels);
    if (code->n == width)
        return;
    for (size_t slot = 0; slot < slots; slot++)
        put_run_field(run, slot * width, width, labels[slot]);
    split_words(code, run, blocks, words);
}

static struct receiver *create(const struct receiver_setup *setup, const struct tuning *tuning,
                               struct fault *fault)
{
    return slicer_create_with(decide, setup, tuning, fault);
}

const struct receiver_kind level_receiver = {
    .name = "multi-level",
    .is_always_trained = true,
    .create = create,
    .create_trainer = level_trainer_create,
    .instant_counts = slicer_instant_counts,
    .trainer_bytes = level_trainer_bytes,
};
