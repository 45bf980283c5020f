/* Reed-Solomon over GF(256) modulo 0x11D with two parity bytes; the generator is (x + 1)(x + 2).
 * With one correctable byte the decoder needs only doubling, so it keeps no tables. */
#include "daemon/codec/packing.h"
#include "daemon/codec/schemes.h"

#include <string.h>

static unsigned doubled(unsigned element)
{
    return element << 1 ^ (element >> 7) * 0x11D;
}

/* Byte `index` of a number, counted from its least significant end. */
static unsigned byte_at(const limb *number, unsigned index)
{
    return number[index / 8] >> index % 8 * 8 & 0xFF;
}

/* The polynomial whose coefficients are the number's bytes, at x = 1 and x = 2. */
static void evaluate(const limb *number, unsigned bytes, unsigned *at_one, unsigned *at_two)
{
    *at_one = *at_two = 0;
    while (bytes-- > 0) {
        *at_one ^= byte_at(number, bytes);
        *at_two = doubled(*at_two) ^ byte_at(number, bytes);
    }
}

static void encode(const struct code *code, const limb *messages, size_t blocks, bool previous,
                   limb *words)
{
    (void)previous;
    for (size_t block = 0; block < blocks; block++, messages += code->message_limbs) {
        unsigned high = 0, low = 0; /* the remainder modulo x^2 + 3x + 2 */
        for (unsigned index = code->k / 8; index-- > 0;) {
            unsigned feedback = high ^ byte_at(messages, index);
            high = low ^ doubled(feedback) ^ feedback;
            low = doubled(feedback);
        }
        limb number[RANK_LIMBS];
        number[code->message_limbs] = mpn_lshift(number, messages, code->message_limbs, 16);
        number[0] |= high << 8 | low;
        mirror_blocks(number, 1, code->n, words + block * code->word_limbs);
    }
}

static void decode(const struct code *code, const limb *words, size_t blocks, limb *messages,
                   struct repair *repairs)
{
    const unsigned bytes = code->n / 8;
    for (size_t block = 0; block < blocks; block++, messages += code->message_limbs) {
        limb number[RANK_LIMBS] = {0};
        unsigned error, located, index = 0;
        mirror_blocks(words + block * code->word_limbs, 1, code->n, number);
        evaluate(number, bytes, &error, &located);
        /* An error e in byte j gives e and e * 2^j; anything else is left as it came. */
        for (unsigned moved = error; error && index < bytes && moved != located; index++)
            moved = doubled(moved);
        if (index < bytes)
            number[index / 8] ^= (limb)error << index % 8 * 8;
        mpn_rshift(number, number, code->word_limbs, 16);
        memcpy(messages, number, code->message_limbs * sizeof *number);
        if (repairs)
            repairs[block] = (struct repair){.corrected = index < bytes ? count_ones(error) : 0};
    }
}

const struct scheme reed_solomon_scheme = {false, encode, decode, balanced_total_ones};
