/* Post-detection correction (Algorithm 2), jumping from one to one. */
#pragma once

#include "daemon/codec/code.h"

enum { MAX_ONES = MAX_WORD_BITS / 2 };

/* Lists the slots of the earliest ones that respect the run-length constraint. */
static inline unsigned correct_word(const limb *word, unsigned word_limbs, unsigned order,
                                    uint16_t slots[MAX_ONES])
{
    const limb after_run = ~(limb)1 << order;
    unsigned weight = 0, barred = order;
    for (unsigned at = 0; at < word_limbs; at++) {
        limb rest = word[at] & ~(limb)0 << barred;
        unsigned slot = 0;
        while (rest) {
            slot = __builtin_ctzll(rest);
            slots[weight++] = (uint16_t)(at * LIMB_BITS + slot);
            rest &= after_run << slot;
        }
        barred = slot + order >= LIMB_BITS ? slot + order + 1 - LIMB_BITS : 0;
    }
    return weight;
}

static inline struct repair describe_repair(const struct code *code, const limb *word,
                                            unsigned corrected_weight, unsigned final_weight)
{
    unsigned detected = 0;
    for (unsigned at = 0; at < code->word_limbs; at++)
        detected += count_ones(word[at]);
    return (struct repair){detected - corrected_weight, corrected_weight - final_weight};
}

/* A one with `weight` ones from it to the end, itself included, lies in slot
 * latest_slot() - d for its index d in layers[weight]. */
static inline unsigned latest_slot(unsigned n, unsigned order, unsigned weight)
{
    return n - 1 - (order + 1) * (weight - 1);
}
