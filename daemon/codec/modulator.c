#include "daemon/codec/modulator.h"

#include "daemon/codec/packing.h"

#include <string.h>

enum { RUN_LIMBS = MAX_WORD_BITS / LIMB_BITS + 1 };

static void clear_run(limb *run, size_t bits)
{
    memset(run, 0, limbs_for(bits) * sizeof *run);
}

/* With n = 1, dealing the blocks to the kinds leaves them in their order. */
static bool is_dealt(const struct code *code)
{
    return code->modulation.id == PARALLEL_KINDS && code->n > 1;
}

static void deal_words(const struct code *code, const limb *words, size_t blocks, limb *run)
{
    const size_t kinds = code->modulation.size;
    clear_run(run, blocks * code->n);
    for (size_t first = 0; first < blocks; first += kinds)
        for (size_t kind = 0; kind < kinds; kind++)
            for (size_t at = 0; at < code->word_limbs; at++)
                for (limb ones = *words++; ones; ones &= ones - 1)
                    set_bit(run, first * code->n +
                                     (at * LIMB_BITS + (size_t)__builtin_ctzll(ones)) * kinds +
                                     kind);
}

static void gather_words(const struct code *code, const limb *run, size_t blocks, limb *words)
{
    const size_t kinds = code->modulation.size;
    memset(words, 0, blocks * code->word_limbs * sizeof *words);
    for (size_t first = 0, bit = 0; first < blocks; first += kinds)
        for (size_t slot = 0; slot < code->n; slot++)
            for (size_t kind = 0; kind < kinds; kind++)
                if (bit_at(run, bit++))
                    set_bit(words + (first + kind) * code->word_limbs, slot);
}

static void choose_kinds(const struct code *code, const limb *words, size_t blocks, limb *run)
{
    const unsigned kinds = code->modulation.size, width = symbols_a_slot(code->modulation);
    const size_t slots = slots_of_blocks(code, blocks);
    limb symbols[RUN_LIMBS], chosen[MAX_KINDS], pending = 0;
    for (unsigned field = 0; field < kinds; field++)
        chosen[field] = (limb)1 << mirror_bits(field, width);
    join_words(code, words, blocks, symbols);
    /* The number of kinds divides a limb. */
    for (size_t slot = 0, bit = 0; slot < slots; slot++, bit += kinds) {
        pending = (bit % LIMB_BITS ? pending : 0) | chosen[run_field(symbols, slot * width, width)]
                                                        << bit % LIMB_BITS;
        run[bit / LIMB_BITS] = pending;
    }
}

static unsigned symbols_of_kinds(struct modulation modulation, unsigned released)
{
    return released ? mirror_bits((unsigned)__builtin_ctz(released), symbols_a_slot(modulation))
                    : 0;
}

/* Each kind's words follow the last symbol of that kind. */
static void encode_dealt(const struct code *code, const limb *messages, size_t blocks,
                         unsigned last_slot, limb *words)
{
    const size_t kinds = code->modulation.size;
    for (size_t block = 0; block < blocks; block++)
        code_encode(code, messages + block * code->message_limbs, 1,
                    block < kinds ? last_slot >> block & 1
                                  : last_symbol(code, words, block - kinds + 1),
                    words + block * code->word_limbs);
}

unsigned encode_run(const struct code *code, const limb *messages, size_t blocks,
                    unsigned last_slot, limb *words, limb *run)
{
    const struct modulation modulation = code->modulation;
    const unsigned last_symbols =
        modulation.id == KIND_SHIFT ? symbols_of_kinds(modulation, last_slot) : last_slot;
    if (is_dealt(code) && code->follows_last_symbol)
        encode_dealt(code, messages, blocks, last_slot, words);
    else
        code_encode(code, messages, blocks, last_symbols >> (symbols_a_slot(modulation) - 1) & 1,
                    words);
    (is_dealt(code)                ? deal_words
     : modulation.id == KIND_SHIFT ? choose_kinds
                                   : join_words)(code, words, blocks, run);
    return run_field(run, run_bits_of_blocks(code, blocks) - slot_bits(modulation),
                     slot_bits(modulation));
}

void demodulate(const struct code *code, const limb *run, size_t blocks, limb *words)
{
    if (code->modulation.id != KIND_SHIFT) {
        (is_dealt(code) ? gather_words : split_words)(code, run, blocks, words);
        return;
    }
    const unsigned kinds = code->modulation.size, width = symbols_a_slot(code->modulation);
    limb symbols[RUN_LIMBS];
    clear_run(symbols, blocks * code->n + LIMB_BITS);
    for (size_t slot = 0; slot < slots_of_blocks(code, blocks); slot++)
        put_run_field(symbols, slot * width, width,
                      symbols_of_kinds(code->modulation, run_field(run, slot * kinds, kinds)));
    split_words(code, symbols, blocks, words);
}

/* Batches pass through this much stack. A group of long words is within it too. */
enum { PASS_BITS = 1024 };

void encode_modulated(const struct code *code, const uint8_t *messages, size_t blocks,
                      unsigned last_slot, uint8_t *symbols)
{
    if (code->modulation.id == ON_OFF) {
        encode_packed(code, messages, blocks, last_slot, symbols);
        return;
    }
    limb numbers[PASS_BITS], words[PASS_BITS], run[RUN_LIMBS];
    for (size_t first = 0, count; first < blocks; first += count) {
        count = smaller(blocks_within(code, PASS_BITS), blocks - first);
        unpack_messages(code, messages, first, count, numbers);
        last_slot = encode_run(code, numbers, count, last_slot, words, run);
        pack_run(run, run_bits_of_blocks(code, first), run_bits_of_blocks(code, count), symbols);
    }
}

/* Shift keying releases one kind in each slot. */
static void count_stray_kinds(const struct code *code, const limb *run, size_t blocks,
                              struct repair *repairs)
{
    const unsigned kinds = code->modulation.size, width = symbols_a_slot(code->modulation);
    for (size_t slot = 0; slot < slots_of_blocks(code, blocks); slot++) {
        const unsigned ones = count_ones(run_field(run, slot * kinds, kinds));
        repairs[slot * width / code->n].corrected += ones > 0 ? ones - 1 : 1;
    }
}

void decode_modulated(const struct code *code, const uint8_t *symbols, size_t blocks,
                      uint8_t *messages, struct repair *repairs)
{
    if (code->modulation.id == ON_OFF) {
        decode_packed(code, symbols, blocks, messages, repairs);
        return;
    }
    limb numbers[PASS_BITS], words[PASS_BITS], run[RUN_LIMBS] = {0};
    for (size_t first = 0, count; first < blocks; first += count) {
        count = smaller(blocks_within(code, PASS_BITS), blocks - first);
        unpack_run(symbols, run_bits_of_blocks(code, first), run_bits_of_blocks(code, count), run);
        demodulate(code, run, count, words);
        code_decode(code, words, count, numbers, repairs ? repairs + first : NULL);
        if (repairs && code->modulation.id == KIND_SHIFT)
            count_stray_kinds(code, run, count, repairs + first);
        pack_messages(code, numbers, first, count, messages);
    }
}

/* Bit j of a level is the parity of its label's first j + 1 symbols. So all that one word hands on
 * to the next is its last symbol and the parity so far, which are bits 0 and 1 of a state. Returns
 * the sum of the levels that the word adds to, over all messages. */
static double add_levels(const struct code *code, size_t first_symbol, unsigned state,
                         double next[4])
{
    const unsigned width = symbols_a_slot(code->modulation);
    double sum = 0;
    for (limb message = 0; message < (limb)1 << code->k; message++) {
        limb word[WORD_LIMBS];
        unsigned parity = state >> 1, place = first_symbol % width, levels = 0;
        code_encode(code, &message, 1, state & 1, word);
        for (size_t at = 0; at < code->n; at++, place = place + 1 < width ? place + 1 : 0) {
            parity = (place > 0 ? parity : 0) ^ bit_at(word, at);
            levels += parity << (width - 1 - place);
        }
        sum += levels;
        next[parity << 1 | last_symbol(code, word, 1)]++;
    }
    return sum;
}

double mean_level_share(const struct code *code)
{
    if (code->uses_every_label) /* the others are short enough to list */
        return 0.5;
    double chances[4] = {code->follows_last_symbol ? 0.5 : 1, code->follows_last_symbol ? 0.5 : 0},
           sum = 0;
    for (size_t block = 0; block < code_group(code); block++) {
        double next[4] = {0};
        for (unsigned state = 0; state < 4; state++) {
            const double each = chances[state] / (double)((limb)1 << code->k);
            double words[4] = {0};
            sum += each > 0 ? each * add_levels(code, block * code->n, state, words) : 0;
            for (unsigned after = 0; after < 4; after++)
                next[code->follows_last_symbol ? after : after & 2] += each * words[after];
        }
        memcpy(chances, next, sizeof next);
    }
    return sum / (double)slots_of_blocks(code, code_group(code)) / (code->modulation.size - 1);
}
