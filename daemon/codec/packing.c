#include "daemon/codec/packing.h"

void mirror_blocks(const limb *blocks, size_t count, unsigned bits, limb *mirrored)
{
    const unsigned size = limbs_for(bits), spare = size * LIMB_BITS - bits;
    if (bits == 1) {
        mpn_copyi(mirrored, blocks, (mp_size_t)count);
        return;
    }
    /* A slot's worth of levels: the constant lists every four bits mirrored. */
    for (size_t block = 0; bits <= 4 && block < count; block++)
        mirrored[block] = (0xF7B3D591E6A2C480 >> 4 * blocks[block] & 15) >> (4 - bits);
    for (size_t block = 0; bits > 4 && block < count; block++, blocks += size, mirrored += size) {
        for (unsigned at = 0; at < size; at++) {
            limb above = at + 1 < size ? mirror_limb(blocks[size - 2 - at]) : 0;
            mirrored[at] = mirror_limb(blocks[size - 1 - at]) >> spare | above << 1 << (63 - spare);
        }
    }
}

/* The `count` bits (1 to 64) from `offset` on, as a number. */
static limb read_field(const uint8_t *packed, size_t offset, unsigned count)
{
    const uint8_t *byte = packed + offset / 8;
    unsigned have = 8 - offset % 8;
    limb field = *byte++ & low_bits(have);
    if (have >= count)
        return field >> (have - count);
    for (; have + 8 <= count; have += 8)
        field = field << 8 | *byte++;
    return have < count ? field << (count - have) | *byte >> (8 - (count - have)) : field;
}

static void write_field(uint8_t *packed, size_t offset, unsigned count, limb field)
{
    uint8_t *byte = packed + offset / 8;
    limb leading = field << (LIMB_BITS - count);
    unsigned done = 8 - offset % 8;
    *byte++ |= (uint8_t)(leading >> (LIMB_BITS - done));
    for (leading <<= done; done < count; done += 8, leading <<= 8)
        *byte++ |= (uint8_t)(leading >> 56);
}

/* The bits of a block that limb `at` holds. */
static unsigned bits_in_limb(unsigned bits, unsigned at)
{
    return smaller(LIMB_BITS, bits - at * LIMB_BITS);
}

void unpack_messages(const struct code *code, const uint8_t *packed, size_t first, size_t blocks,
                     limb *messages)
{
    for (size_t end = (first + 1) * code->k; blocks-- > 0; end += code->k) {
        for (unsigned at = 0; at < code->message_limbs; at++) {
            unsigned count = bits_in_limb(code->k, at);
            *messages++ = read_field(packed, end - at * LIMB_BITS - count, count);
        }
    }
}

void pack_messages(const struct code *code, const limb *messages, size_t first, size_t blocks,
                   uint8_t *packed)
{
    for (size_t end = (first + 1) * code->k; blocks-- > 0; end += code->k) {
        for (unsigned at = 0; at < code->message_limbs; at++) {
            unsigned count = bits_in_limb(code->k, at);
            write_field(packed, end - at * LIMB_BITS - count, count, *messages++);
        }
    }
}

void unpack_words(const struct code *code, const uint8_t *packed, size_t first, size_t blocks,
                  limb *words)
{
    for (size_t start = first * code->n; blocks-- > 0; start += code->n) {
        for (unsigned at = 0; at < code->word_limbs; at++) {
            unsigned count = bits_in_limb(code->n, at);
            limb field = read_field(packed, start + at * LIMB_BITS, count);
            *words++ = mirror_limb(field) >> (LIMB_BITS - count);
        }
    }
}

void pack_words(const struct code *code, const limb *words, size_t first, size_t blocks,
                uint8_t *packed)
{
    for (size_t start = first * code->n; blocks-- > 0; start += code->n) {
        for (unsigned at = 0; at < code->word_limbs; at++) {
            unsigned count = bits_in_limb(code->n, at);
            write_field(packed, start + at * LIMB_BITS, count,
                        mirror_limb(*words++) >> (LIMB_BITS - count));
        }
    }
}

void unpack_run(const uint8_t *packed, size_t first, size_t slots, limb *run)
{
    for (size_t done = 0; done < slots; done += LIMB_BITS) {
        unsigned count = smaller(LIMB_BITS, slots - done);
        *run++ = mirror_limb(read_field(packed, first + done, count)) >> (LIMB_BITS - count);
    }
}

void pack_run(const limb *run, size_t first, size_t slots, uint8_t *packed)
{
    for (size_t done = 0; done < slots; done += LIMB_BITS) {
        unsigned count = smaller(LIMB_BITS, slots - done);
        write_field(packed, first + done, count, mirror_limb(*run++) >> (LIMB_BITS - count));
    }
}

void join_words(const struct code *code, const limb *words, size_t blocks, limb *run)
{
    const unsigned n = code->n, word_limbs = code->word_limbs;
    limb pending = 0;
    unsigned filled = 0;
    while (blocks-- > 0) {
        for (unsigned at = 0; at < word_limbs; at++, words++) {
            /* Without a branch: where a limb fills up follows no pattern that is easy to learn. */
            limb spilled = *words >> 1 >> (63 - filled);
            *run = pending |= *words << filled;
            filled += bits_in_limb(n, at);
            pending = (pending & ((limb)(filled / LIMB_BITS) - 1)) | spilled;
            run += filled / LIMB_BITS;
            filled %= LIMB_BITS;
        }
    }
    if (filled > 0)
        *run = pending;
}

void split_words(const struct code *code, const limb *run, size_t blocks, limb *words)
{
    const unsigned n = code->n, word_limbs = code->word_limbs;
    const limb last_mask = low_bits(bits_in_limb(n, word_limbs - 1));
    for (size_t start = 0; blocks-- > 0; start += n) {
        const limb *from = run + start / LIMB_BITS;
        unsigned shift = start % LIMB_BITS;
        for (unsigned at = 0; at < word_limbs; at++)
            *words++ = from[at] >> shift | from[at + 1] << 1 << (63 - shift);
        words[-1] &= last_mask;
    }
}

/* Batches pass through this much stack. A message is never longer than its word. */
enum { PASS_LIMBS = 1024 };

void encode_packed(const struct code *code, const uint8_t *messages, size_t blocks, bool previous,
                   uint8_t *words)
{
    limb numbers[PASS_LIMBS], symbols[PASS_LIMBS];
    for (size_t first = 0, count = 0; first < blocks; first += count) {
        count = smaller(PASS_LIMBS / code->word_limbs, blocks - first);
        unpack_messages(code, messages, first, count, numbers);
        code_encode(code, numbers, count, previous, symbols);
        previous = last_symbol(code, symbols, count);
        pack_words(code, symbols, first, count, words);
    }
}

void decode_packed(const struct code *code, const uint8_t *words, size_t blocks, uint8_t *messages,
                   struct repair *repairs)
{
    limb numbers[PASS_LIMBS], symbols[PASS_LIMBS];
    for (size_t first = 0, count = 0; first < blocks; first += count) {
        count = smaller(PASS_LIMBS / code->word_limbs, blocks - first);
        unpack_words(code, words, first, count, symbols);
        code_decode(code, symbols, count, numbers, repairs ? repairs + first : NULL);
        pack_messages(code, numbers, first, count, messages);
    }
}
