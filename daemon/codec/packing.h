/* Between the limbs of code.h and bits as they travel (common/packed_bits.h). */
#pragma once

#include "daemon/codec/code.h"

static inline limb mirror_limb(limb bits)
{
    bits = (bits & 0x5555555555555555) << 1 | (bits >> 1 & 0x5555555555555555);
    bits = (bits & 0x3333333333333333) << 2 | (bits >> 2 & 0x3333333333333333);
    bits = (bits & 0x0F0F0F0F0F0F0F0F) << 4 | (bits >> 4 & 0x0F0F0F0F0F0F0F0F);
    return __builtin_bswap64(bits);
}

/* Reverses each block of `bits` bits: a number becomes the word that spells it, and back. */
void mirror_blocks(const limb *blocks, size_t count, unsigned bits, limb *mirrored);

/* Each moves `blocks` blocks that start at block `first` of the packed bits. The bytes written to
 * must be zero beforehand. */
void unpack_messages(const struct code *code, const uint8_t *packed, size_t first, size_t blocks,
                     limb *messages);
void unpack_words(const struct code *code, const uint8_t *packed, size_t first, size_t blocks,
                  limb *words);
void pack_messages(const struct code *code, const limb *messages, size_t first, size_t blocks,
                   uint8_t *packed);
void pack_words(const struct code *code, const limb *words, size_t first, size_t blocks,
                uint8_t *packed);

/* A run of symbols is one long word: slot j in bit j, and zeros after the last. */
void unpack_run(const uint8_t *packed, size_t first, size_t slots, limb *run);
void pack_run(const limb *run, size_t first, size_t slots, uint8_t *packed);
void join_words(const struct code *code, const limb *words, size_t blocks, limb *run);
/* Reads one limb past the run. */
void split_words(const struct code *code, const limb *run, size_t blocks, limb *words);

/* Whole batches of packed bits, sent on/off. `repairs` may be NULL. */
void encode_packed(const struct code *code, const uint8_t *messages, size_t blocks, bool previous,
                   uint8_t *words);
void decode_packed(const struct code *code, const uint8_t *words, size_t blocks, uint8_t *messages,
                   struct repair *repairs);
