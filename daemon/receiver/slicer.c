#include "daemon/receiver/slicer.h"

#include "common/memory.h"
#include "daemon/codec/packing.h"

#include <math.h>
#include <string.h>

struct slicer {
    struct receiver base;
    const struct receiver_setup *setup;
    const struct tuning *tuning;
    block_decider decide;
    size_t group, group_counts;
    size_t waiting; /* counts of an unfinished group */
    double counts[];
};

void ensure_a_one(const struct code *code, const double *counts, limb *word)
{
    limb any = word[0] >> code->order;
    for (unsigned at = 1; at < code->word_limbs; at++)
        any |= word[at];
    if (any)
        return;
    unsigned best = code->order;
    for (unsigned slot = best + 1; slot < code->n; slot++)
        if (counts[slot] > counts[best] || (isnan(counts[best]) && !isnan(counts[slot])))
            best = slot;
    set_bit(word, best);
}

struct count_range count_range_of(const double *counts, size_t slots)
{
    struct count_range range = {INFINITY, -INFINITY};
    for (size_t slot = 0; slot < slots; slot++) {
        double unless_zero = counts[slot] != 0 ? counts[slot] : INFINITY;
        range.smallest = unless_zero < range.smallest ? unless_zero : range.smallest;
        range.largest = counts[slot] > range.largest ? counts[slot] : range.largest;
    }
    return range;
}

double adaptive_threshold(struct count_range range, double weight)
{
    /* Written from the largest count down, so that rounding never lifts it above that count. */
    return isinf(range.smallest) ? INFINITY
                                 : range.largest - weight * (range.largest - range.smallest);
}

static void slice_blocks(const struct receiver_setup *setup, const struct tuning *tuning,
                         const double *counts, size_t blocks, limb *words)
{
    const struct code *code = setup->code;
    const struct kernels *kernels = setup->kernels;
    if (isnan(tuning->adaptive_weight)) {
        limb run[RECEIVER_SLOTS / LIMB_BITS + 1] = {0};
        kernels->slice(counts, blocks * code->n, tuning->threshold, run);
        split_words(code, run, blocks, words);
    } else {
        for (size_t block = 0; block < blocks; block++) {
            const double *own = counts + block * code->n;
            double threshold =
                adaptive_threshold(count_range_of(own, code->n), tuning->adaptive_weight);
            kernels->slice(own, code->n, threshold, words + block * code->word_limbs);
        }
    }
    for (size_t block = 0; code->non_enhanced && block < blocks; block++)
        ensure_a_one(code, counts + block * code->n, words + block * code->word_limbs);
}

static size_t push(struct receiver *receiver, const double *counts, size_t slots,
                   struct decisions decisions)
{
    struct slicer *slicer = CONTAINER_OF(receiver, struct slicer, base);
    const size_t size = slicer->group_counts;
    size_t decided = 0;
    if (slicer->waiting > 0) {
        size_t some = smaller(slots, size - slicer->waiting);
        memcpy(slicer->counts + slicer->waiting, counts, some * sizeof *counts);
        slicer->waiting += some;
        if (slicer->waiting < size)
            return 0;
        slicer->decide(slicer->setup, slicer->tuning, slicer->counts, decided = slicer->group,
                       decisions.words);
        counts += some;
        slots -= some;
    }
    const size_t whole = slots / size;
    slicer->decide(slicer->setup, slicer->tuning, counts, whole * slicer->group,
                   decisions.words + decided * slicer->setup->code->word_limbs);
    slicer->waiting = slots % size;
    memcpy(slicer->counts, counts + whole * size, slicer->waiting * sizeof *counts);
    return decided + whole * slicer->group;
}

struct receiver *slicer_create_with(block_decider decide, const struct receiver_setup *setup,
                                    const struct tuning *tuning, struct fault *fault)
{
    static const struct receiver_methods methods = {.push = push};
    const size_t group = code_group(setup->code), size = counts_of_blocks(setup->code, group);
    struct slicer *slicer = allocate(1, sizeof *slicer + size * sizeof(double), fault);
    if (!slicer)
        return NULL;
    *slicer = (struct slicer){{.methods = &methods}, setup, tuning, decide, group, size, 0};
    return &slicer->base;
}

struct receiver *slicer_create(const struct receiver_setup *setup, const struct tuning *tuning,
                               struct fault *fault)
{
    return slicer_create_with(slice_blocks, setup, tuning, fault);
}

size_t slicer_instant_counts(const struct receiver_setup *setup)
{
    (void)setup;
    return RECEIVER_SLOTS + 1;
}
