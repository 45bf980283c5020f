/* Pulse positions: message m is one pulse, in slot m of 2^k. */
#include "daemon/codec/schemes.h"

#include <string.h>

static void encode(const struct code *code, const limb *messages, size_t blocks, bool previous,
                   limb *words)
{
    (void)previous;
    memset(words, 0, blocks * code->word_limbs * sizeof *words);
    for (size_t block = 0; block < blocks; block++)
        set_bit(words + block * code->word_limbs, messages[block]);
}

/* The earliest one counts, since later ones may be its tail. A word without any is message 0. */
static void decode(const struct code *code, const limb *words, size_t blocks, limb *messages,
                   struct repair *repairs)
{
    for (size_t block = 0; block < blocks; block++, words += code->word_limbs) {
        unsigned ones = 0;
        messages[block] = 0;
        for (unsigned at = code->word_limbs; at-- > 0;) {
            messages[block] =
                words[at] ? at * LIMB_BITS + (limb)__builtin_ctzll(words[at]) : messages[block];
            ones += repairs ? count_ones(words[at]) : 0;
        }
        if (repairs)
            repairs[block] = (struct repair){.corrected = ones > 0 ? ones - 1 : 1};
    }
}

static void total_ones(const struct code *code, limb total[RANK_LIMBS])
{
    total[0] = code->n;
}

const struct scheme ppm_scheme = {false, encode, decode, total_ones};
