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

/* Each step waits for the one before, so blocks advance side by side, and without branches: one
 * that is too light for a layer looks up rank 0 there, which takes nothing and places nothing. */
enum { ABREAST = 64 };

KERNEL void unrank_abreast(const struct code *code, const limb *messages, size_t blocks,
                           limb *restrict words, unsigned word_limbs)
{
    const struct count_table *table = code->table;
    const struct count_row offsets = table->offsets;
    limb ranks[ABREAST];
    uint32_t weights[ABREAST], lightest = code->max_weight;
    for (size_t block = 0; block < blocks; block++) {
        limb rank = messages[block] + code->non_enhanced;
        weights[block] = last_at_most(&offsets, rank);
        ranks[block] = rank - offsets.counts[weights[block]];
        lightest = weights[block] < lightest ? weights[block] : lightest;
    }
    for (unsigned weight = code->max_weight; weight > 0; weight--) {
        const struct count_row row = table->layers[weight];
        const size_t latest = latest_slot(code->n, code->order, weight);
        for (size_t block = 0; block < blocks; block++) {
            limb due = weight <= lightest ? 1 : weight <= weights[block],
                 rank = ranks[block] & -due;
            size_t index = weight == 1 ? rank : last_at_most(&row, rank), slot = latest - index;
            ranks[block] -= row.counts[index];
            words[word_limbs == 1 ? block : block * word_limbs + slot / LIMB_BITS] |=
                due << slot % LIMB_BITS;
        }
    }
}

static void encode_rlim(const struct code *code, const limb *messages, size_t blocks, bool previous,
                        limb *words)
{
    (void)previous;
    memset(words, 0, blocks * code->word_limbs * sizeof *words);
    for (size_t done = 0; done < blocks; done += ABREAST) {
        size_t some = smaller(ABREAST, blocks - done);
        if (code->word_limbs == 1)
            unrank_abreast(code, messages + done, some, words + done, 1);
        else
            unrank_abreast(code, messages + done, some, words + done * code->word_limbs,
                           code->word_limbs);
    }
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

/* Words of one limb, side by side as above. Notes the slot of each block's first, second, ... one,
 * and only then knows which layer each belongs to. */
static void rank_abreast(const struct code *code, const limb *words, size_t blocks,
                         limb *restrict messages)
{
    const limb limit = ((limb)1 << code->k) + code->non_enhanced,
               after_run = ~(limb)1 << code->order;
    const unsigned heaviest = code->max_weight;
    uint8_t slots[ABREAST][LIMB_BITS / 2];
    uint8_t weights[ABREAST] = {0};
    limb rests[ABREAST];
    for (size_t block = 0; block < blocks; block++)
        rests[block] = words[block] & ~(limb)0 << code->order;
    for (unsigned ones = 0; ones < heaviest; ones++) {
        for (size_t block = 0; block < blocks; block++) {
            limb rest = rests[block];
            slots[block][ones] = __builtin_ctzll(rest | (limb)1 << 63);
            weights[block] += rest != 0;
            rests[block] = rest & (rest & -rest) * after_run;
        }
    }
    for (size_t block = 0; block < blocks; block++)
        messages[block] = code->table->offsets.counts[weights[block]];
    for (unsigned layer = 1; layer <= heaviest; layer++) {
        const limb *counts = code->table->layers[layer].counts;
        const size_t latest = latest_slot(code->n, code->order, layer);
        for (size_t block = 0; block < blocks; block++) {
            size_t due = -(size_t)(layer <= weights[block]);
            messages[block] +=
                counts[(latest - slots[block][(weights[block] - layer) & due]) & due];
        }
    }
    for (size_t block = 0; block < blocks; block++) {
        if (messages[block] >= limit)
            project(code, words + block, 1, messages + block, NULL, 1, false);
        else
            messages[block] -= code->non_enhanced & (messages[block] > 0);
    }
}

static void decode_rlim(const struct code *code, const limb *words, size_t blocks, limb *messages,
                        struct repair *repairs)
{
    if (code->word_limbs > 1 || repairs || blocks == 1) {
        project(code, words, blocks, messages, repairs, code->word_limbs, false);
        return;
    }
    for (size_t done = 0; done < blocks; done += ABREAST)
        rank_abreast(code, words + done, smaller(ABREAST, blocks - done), messages + done);
}

static void decode_rll(const struct code *code, const limb *words, size_t blocks, limb *messages,
                       struct repair *repairs)
{
    project(code, words, blocks, messages, repairs, code->word_limbs, true);
}

const struct scheme narrow_rlim_scheme = {false, encode_rlim, decode_rlim, rlim_total_ones};
const struct scheme narrow_rll_scheme = {true, encode_rll, decode_rll, rll_total_ones};
