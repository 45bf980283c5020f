/* The short block codes that the paper compares with; docs/model.md defines them. */
#include "daemon/codec/schemes.h"

#include "daemon/codec/packing.h"

#include <string.h>

void balanced_total_ones(const struct code *code, limb total[RANK_LIMBS])
{
    set_bit(total, code->k - 1);
    mpn_mul_1(total, total, RANK_LIMBS, code->n);
}

static void note_corrections(struct repair *repairs, size_t block, unsigned corrected)
{
    if (repairs)
        repairs[block] = (struct repair){.corrected = corrected};
}

static void encode_uncoded(const struct code *code, const limb *messages, size_t blocks,
                           bool previous, limb *words)
{
    (void)previous;
    mirror_blocks(messages, blocks, code->k, words);
}

static void decode_uncoded(const struct code *code, const limb *words, size_t blocks,
                           limb *messages, struct repair *repairs)
{
    mirror_blocks(words, blocks, code->k, messages);
    if (repairs)
        memset(repairs, 0, blocks * sizeof *repairs);
}

const struct scheme uncoded_scheme = {false, encode_uncoded, decode_uncoded, balanced_total_ones};

/* The XOR of the positions, counted from 1, that hold a one. */
static unsigned hamming_syndrome(unsigned word)
{
    return __builtin_parity(word & 0x5555) | __builtin_parity(word & 0x6666) << 1 |
           __builtin_parity(word & 0x7878) << 2 | __builtin_parity(word & 0x7F80) << 3;
}

static void encode_hamming(const struct code *code, const limb *messages, size_t blocks,
                           bool previous, limb *words)
{
    (void)previous;
    for (size_t block = 0; block < blocks; block++) {
        unsigned data = mirror_limb(messages[block]) >> (LIMB_BITS - code->k);
        unsigned word = (data & 1) << 2 | (data & 0xE) << 3 | (data & 0x7F0) << 4;
        unsigned parity = hamming_syndrome(word);
        words[block] = word | (parity & 3) | (parity & 4) << 1 | (parity & 8) << 4;
    }
}

static void decode_hamming(const struct code *code, const limb *words, size_t blocks,
                           limb *messages, struct repair *repairs)
{
    for (size_t block = 0; block < blocks; block++) {
        unsigned position = hamming_syndrome(words[block]);
        limb word = words[block] ^ (1U << position >> 1);
        limb data = (word >> 2 & 1) | (word >> 3 & 0xE) | (word >> 4 & 0x7F0);
        messages[block] = mirror_limb(data) >> (LIMB_BITS - code->k);
        note_corrections(repairs, block, position != 0);
    }
}

const struct scheme hamming_scheme = {false, encode_hamming, decode_hamming, balanced_total_ones};

static void encode_isi_free(const struct code *code, const limb *messages, size_t blocks,
                            bool previous, limb *words)
{
    (void)code;
    /* 0000 0001 0011 0111 after a zero, 1111 1000 1100 1110 after a one; slot 0 is bit 0. */
    static const uint8_t codewords[2][4] = {{0x0, 0x8, 0xC, 0xE}, {0xF, 0x1, 0x3, 0x7}};
    for (size_t block = 0; block < blocks; block++) {
        words[block] = codewords[previous][messages[block]];
        previous = words[block] >> 3;
    }
}

static void decode_isi_free(const struct code *code, const limb *words, size_t blocks,
                            limb *messages, struct repair *repairs)
{
    (void)code;
    for (size_t block = 0; block < blocks; block++) {
        messages[block] = count_ones(words[block]) % 4;
        note_corrections(repairs, block, 0);
    }
}

/* The two sets of words are used equally often, and their mean weight is 2. */
const struct scheme isi_free_scheme = {false, encode_isi_free, decode_isi_free,
                                       balanced_total_ones};

static limb mec_codeword(limb message)
{
    return (limb)3 << 2 * message >> 1;
}

static void encode_mec(const struct code *code, const limb *messages, size_t blocks, bool previous,
                       limb *words)
{
    (void)code, (void)previous;
    for (size_t block = 0; block < blocks; block++)
        words[block] = mec_codeword(messages[block]);
}

/* Against the received weight, word j lies at -2 with both its ones present, 0 with one and +2
 * with none; word 0 lies at -1 or +1. */
static void decode_mec(const struct code *code, const limb *words, size_t blocks, limb *messages,
                       struct repair *repairs)
{
    (void)code;
    const limb second_slots = 0x55555554;
    for (size_t block = 0; block < blocks; block++) {
        limb word = words[block];
        limb both = word & word << 1 & second_slots, either = (word | word << 1) & second_slots;
        limb nearest = both ? both : (word & 1) || !either ? 1 : either;
        messages[block] = __builtin_ctzll(nearest) / 2;
        note_corrections(repairs, block, count_ones(word ^ mec_codeword(messages[block])));
    }
}

/* The words share no slot and fill them all. */
static void mec_total_ones(const struct code *code, limb total[RANK_LIMBS])
{
    total[0] = code->n;
}

const struct scheme mec_scheme = {false, encode_mec, decode_mec, mec_total_ones};
