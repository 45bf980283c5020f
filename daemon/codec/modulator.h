/* Between a code's words and the run of bits that is sent; see common/modulation.h. All of these
 * take whole groups of blocks. */
#pragma once

#include "daemon/codec/code.h"

static inline size_t slots_of_blocks(const struct code *code, size_t blocks)
{
    return blocks * code->n / symbols_a_slot(code->modulation);
}

static inline size_t counts_of_blocks(const struct code *code, size_t blocks)
{
    return slots_of_blocks(code, blocks) * kinds_of(code->modulation);
}

static inline size_t run_bits_of_blocks(const struct code *code, size_t blocks)
{
    return slots_of_blocks(code, blocks) * slot_bits(code->modulation);
}

static inline size_t code_group(const struct code *code)
{
    return group_blocks(code->modulation, code->n);
}

/* The most whole groups within so many bits of a run, but at least one; in blocks. */
static inline size_t blocks_within(const struct code *code, size_t run_bits)
{
    return code_group(code) * larger(1, run_bits / run_bits_of_blocks(code, code_group(code)));
}

/* Up to MAX_KINDS bits of a run, with the first in bit 0. */
static inline unsigned run_field(const limb *run, size_t first, unsigned count)
{
    const unsigned shift = first % LIMB_BITS;
    limb field = run[first / LIMB_BITS] >> shift;
    if (shift + count > LIMB_BITS)
        field |= run[first / LIMB_BITS + 1] << (LIMB_BITS - shift);
    return (unsigned)field & ((1U << count) - 1);
}

/* Into bits that are zero. */
static inline void put_run_field(limb *run, size_t first, unsigned count, limb field)
{
    const unsigned shift = first % LIMB_BITS;
    run[first / LIMB_BITS] |= field << shift;
    if (shift > 0 && shift + count > LIMB_BITS)
        run[first / LIMB_BITS + 1] |= field >> (LIMB_BITS - shift);
}

/* `last_slot` holds the bits of the slot that was sent just before. The run has at most
 * MAX_WORD_BITS bits. Returns those of its own last slot. */
unsigned encode_run(const struct code *code, const limb *messages, size_t blocks,
                    unsigned last_slot, limb *words, limb *run);

/* Reads one limb past the run. Of several kinds in a slot, shift keying takes the lowest. */
void demodulate(const struct code *code, const limb *run, size_t blocks, limb *words);

/* The same for batches of packed bits; see packing.h. */
void encode_modulated(const struct code *code, const uint8_t *messages, size_t blocks,
                      unsigned last_slot, uint8_t *symbols);
void decode_modulated(const struct code *code, const uint8_t *symbols, size_t blocks,
                      uint8_t *messages, struct repair *repairs);

/* The mean dose of a slot with levels, as a share of the top level. */
double mean_level_share(const struct code *code);
