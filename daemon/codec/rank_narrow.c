/* Algorithms 1 and 3 where every count fits a machine word. Both visit only the ones of a word:
 * a one adds a single table entry to the rank, and the last entry at or below a rank places it. */
#include "codec/census.h"
#include "codec/correction.h"
#include "codec/schemes.h"

#include <string.h>

/* Inlined with a constant `word_limbs` of 1, so that short words stay in a register. */
#define KERNEL static inline __attribute__((always_inline))

KERNEL size_t last_at_most(const struct count_row *row, limb rank)
{
    const limb *counts = row->counts;
    size_t index = row->guide[guide_slot(rank)];
    index += counts[index + 1] <= rank;
    while (__builtin_expect(counts[index + 1] <= rank, 0))
        index++;
    return index;
}

KERNEL void place_one(limb *restrict word, unsigned word_limbs, size_t slot)
{
    word[word_limbs == 1 ? 0 : slot / LIMB_BITS] |= (limb)1 << slot % LIMB_BITS;
}

KERNEL void unrank_by_weight(const struct code *code, const limb *messages, size_t blocks,
                             limb *restrict words, unsigned word_limbs)
{
    const struct count_table *table = code->table;
    const size_t stride = code->order + 1, last_slot = code->n - 1;
    for (size_t block = 0; block < blocks; block++, words += word_limbs) {
        limb rank = messages[block] + code->non_enhanced;
        size_t weight = last_at_most(&table->offsets, rank);
        if (weight == 0)
            continue;
        rank -= table->offsets.counts[weight];
        const struct count_row *row = &table->layers[weight];
        for (size_t latest = last_slot - stride * (weight - 1); latest < last_slot;
             latest += stride, row--) {
            size_t index = last_at_most(row, rank);
            rank -= row->counts[index];
            place_one(words, word_limbs, latest - index);
        }
        place_one(words, word_limbs, last_slot - rank); /* F(l, 1, 0) = l */
    }
}

static void encode_rlim(const struct code *code, const limb *messages, size_t blocks, bool previous,
                        limb *words)
{
    (void)previous;
    memset(words, 0, blocks * code->word_limbs * sizeof *words);
    if (code->word_limbs == 1)
        unrank_by_weight(code, messages, blocks, words, 1);
    else
        unrank_by_weight(code, messages, blocks, words, code->word_limbs);
}

static void encode_rll(const struct code *code, const limb *messages, size_t blocks, bool previous,
                       limb *words)
{
    (void)previous;
    const struct count_row *totals = &code->table->totals;
    memset(words, 0, blocks * code->word_limbs * sizeof *words);
    for (size_t block = 0; block < blocks; block++, words += code->word_limbs) {
        for (limb rank = messages[block] + code->non_enhanced; rank > 0;) {
            size_t remaining = last_at_most(totals, rank);
            rank -= totals->counts[remaining];
            set_bit(words, code->n - 1 - remaining);
        }
    }
}

KERNEL limb rank_by_weight(const struct code *code, const uint16_t *slots, unsigned weight)
{
    const struct count_row *row = &code->table->layers[1];
    limb rank = code->table->offsets.counts[weight];
    for (size_t latest = code->n - 1; weight > 0; latest -= code->order + 1, row++)
        rank += row->counts[latest - slots[--weight]];
    return rank;
}

KERNEL void project(const struct code *code, const limb *words, size_t blocks,
                    limb *restrict messages, struct repair *repairs, unsigned word_limbs,
                    bool lexicographic)
{
    const limb limit = ((limb)1 << code->k) + code->non_enhanced;
    const limb *totals = code->table->totals.counts;
    uint16_t slots[MAX_ONES];
    for (size_t block = 0; block < blocks; block++, words += word_limbs) {
        unsigned corrected = correct_word(words, word_limbs, code->order, slots), weight = 0;
        limb rank = 0;
        if (lexicographic) {
            while (weight < corrected && rank + totals[code->n - 1 - slots[weight]] < limit)
                rank += totals[code->n - 1 - slots[weight++]];
        } else {
            /* No heavier word is a codeword, and every lighter one is. */
            weight = smaller(corrected, code->max_weight);
            while ((rank = rank_by_weight(code, slots, weight)) >= limit && weight > 0)
                weight--;
        }
        messages[block] = rank - (code->non_enhanced & (rank > 0));
        if (repairs)
            repairs[block] = describe_repair(code, words, corrected, weight);
    }
}

static void decode_rlim(const struct code *code, const limb *words, size_t blocks, limb *messages,
                        struct repair *repairs)
{
    if (code->word_limbs == 1)
        project(code, words, blocks, messages, repairs, 1, false);
    else
        project(code, words, blocks, messages, repairs, code->word_limbs, false);
}

static void decode_rll(const struct code *code, const limb *words, size_t blocks, limb *messages,
                       struct repair *repairs)
{
    project(code, words, blocks, messages, repairs, code->word_limbs, true);
}

const struct scheme narrow_rlim_scheme = {false, encode_rlim, decode_rlim, rlim_total_ones};
const struct scheme narrow_rll_scheme = {true, encode_rll, decode_rll, rll_total_ones};
