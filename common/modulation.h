/* How a code's symbols become a dose of each kind of molecule in each slot.
 *
 * What is sent travels as slot_bits() bits a slot: the Gray label of its level, or one bit for each
 * kind. What is received is one count for each kind in each slot. */
#pragma once

#include "common/choices.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* All zero is on/off. Pulse positions are a code, and are sent on/off. */
struct modulation {
    enum { ON_OFF, LEVELS, KIND_SHIFT, PARALLEL_KINDS } id;
    unsigned size; /* its levels or kinds */
};

/* 0 stands for a number that was not given. */
static inline struct modulation modulation_make(uint64_t levels, uint64_t kinds, enum keying keying)
{
    if (kinds > 1)
        return (struct modulation){keying == KEYING_SHIFT ? KIND_SHIFT : PARALLEL_KINDS,
                                   (unsigned)kinds};
    return levels > 2 ? (struct modulation){LEVELS, (unsigned)levels}
                      : (struct modulation){ON_OFF, 0};
}

static inline unsigned kinds_of(struct modulation modulation)
{
    return modulation.id >= KIND_SHIFT ? modulation.size : 1;
}

static inline unsigned levels_of(struct modulation modulation)
{
    return modulation.id == LEVELS ? modulation.size : 2;
}

/* Of the code. */
static inline unsigned symbols_a_slot(struct modulation modulation)
{
    return modulation.id == ON_OFF           ? 1
           : modulation.id == PARALLEL_KINDS ? modulation.size
                                             : (unsigned)__builtin_ctz(modulation.size);
}

static inline unsigned slot_bits(struct modulation modulation)
{
    return modulation.id == KIND_SHIFT ? modulation.size : symbols_a_slot(modulation);
}

/* The fewest blocks of n symbols that fill whole slots. They are sent and decided together. */
static inline unsigned group_blocks(struct modulation modulation, size_t n)
{
    unsigned blocks = modulation.id == PARALLEL_KINDS ? modulation.size : 1;
    while (blocks * n % symbols_a_slot(modulation) != 0)
        blocks++;
    return blocks;
}

/* A slot's bits are handled as a number with the first in bit 0, and spell one with the first on
 * top. */
static inline unsigned mirror_bits(unsigned bits, unsigned count)
{
    unsigned mirrored = 0;
    for (; count > 0; count--, bits >>= 1)
        mirrored = mirrored << 1 | (bits & 1);
    return mirrored;
}

static inline unsigned label_of_level(struct modulation modulation, unsigned level)
{
    return mirror_bits(level ^ level >> 1, slot_bits(modulation));
}

static inline unsigned level_of_label(struct modulation modulation, unsigned label)
{
    unsigned level = mirror_bits(label, slot_bits(modulation));
    level ^= level >> 1;
    return level ^ level >> 2;
}
