/* The plain detector of pulse positions and of shift keying: the largest count, and the first of
 * them on a tie. */
#include "daemon/channel/physics.h"
#include "daemon/codec/packing.h"
#include "daemon/receiver/kinds.h"
#include "daemon/receiver/slicer.h"
#include "daemon/receiver/suspects.h"

#include <math.h>
#include <string.h>

/* A gap never wins. */
static inline size_t place_of_largest(const double *counts, size_t count)
{
    double largest = -INFINITY;
    size_t place = 0;
    for (size_t at = 0; at < count; at++) {
        place += (at - place) & -(size_t)(counts[at] > largest);
        largest = counts[at] > largest ? counts[at] : largest;
    }
    return place;
}

static void decide_positions(const struct receiver_setup *setup, const struct tuning *tuning,
                             const double *counts, size_t blocks, limb *words)
{
    const size_t n = setup->code->n, limbs = setup->code->word_limbs;
    (void)tuning;
    memset(words, 0, blocks * limbs * sizeof *words);
    for (size_t block = 0; block < blocks; block++)
        set_bit(words + block * limbs, place_of_largest(counts + block * n, n));
}

static void decide_kinds(const struct receiver_setup *setup, const struct tuning *tuning,
                         const double *counts, size_t blocks, limb *words)
{
    const struct code *code = setup->code;
    const unsigned kinds = code->modulation.size, width = symbols_a_slot(code->modulation);
    const size_t slots = slots_of_blocks(code, blocks);
    limb symbols[RECEIVER_SLOTS / LIMB_BITS + 2] = {0}, fields[MAX_KINDS] = {0};
    (void)tuning;
    for (unsigned kind = 0; kind < kinds; kind++)
        fields[kind] = mirror_bits(kind, width);
    for (size_t slot = 0; slot < slots; slot++)
        put_run_field(symbols, slot * width, width,
                      fields[place_of_largest(counts + slot * kinds, kinds)]);
    split_words(code, symbols, blocks, words);
}

static struct receiver *create(const struct receiver_setup *setup, const struct tuning *tuning,
                               struct fault *fault)
{
    return slicer_create_with(setup->code->is_ppm ? decide_positions : decide_kinds, setup, tuning,
                              fault);
}

static uint64_t suspects(const struct receiver_setup *setup)
{
    return setup->code->is_ppm && setup->physics.delay != highest_tap(&setup->physics)
               ? SUSPECT_PEAK
               : 0;
}

const struct receiver_kind largest_receiver = {
    .name = "largest-count",
    .create = create,
    .suspects = suspects,
    .instant_counts = slicer_instant_counts,
};
