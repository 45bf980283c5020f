/* Algorithm 1 (encoder) and Algorithm 3 (decoder) where every count fits a machine word.
 *
 * Eq. (13), Eq. (14) and Eq. (15) set up Cover's formula, Eq. (16): each one in a word adds the
 * number of words that have the same prefix and a zero there. Eq. (20), Eq. (21), Eq. (22) and
 * Eq. (23) apply it to the words of one weight. There the number depends only on the prefix's ones,
 * Eq. (30), and its trailing zeros, Eq. (31), so it is one entry of the F-table: Eq. (32) for the
 * prefix of Eq. (33). Both directions therefore visit only the ones of a word. A one adds its entry
 * to the rank, and the last entry at or below a rank places it. */
#include "daemon/codec/codebook_counts.h"
#include "daemon/codec/correction.h"
#include "daemon/codec/schemes.h"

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
enum { INTERLEAVED_BLOCKS = 64 };

/* Algorithm 1. */
KERNEL void unrank_interleaved(const struct code *code, const limb *messages, size_t blocks,
                               limb *restrict words, unsigned word_limbs)
{
    const struct count_table *table = code->table;
    const struct count_row offsets = table->offsets;
    limb ranks[INTERLEAVED_BLOCKS];
    uint32_t weights[INTERLEAVED_BLOCKS], lightest = code->max_weight;
    /* Lines 3 and 4: the weight by Eq. (38), and the rank within it by Eq. (39). */
    for (size_t block = 0; block < blocks; block++) {
        limb rank = messages[block] + code->non_enhanced;
        weights[block] = last_at_most(&offsets, rank);
        ranks[block] = rank - offsets.counts[weights[block]];
        lightest = weights[block] < lightest ? weights[block] : lightest;
    }
    /* Lines 6 to 13. Eq. (18) writes zeros while the rank is below the count of Eq. (17), so the
     * next one stands where that count first drops to the rank or below. */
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
    for (size_t done = 0; done < blocks; done += INTERLEAVED_BLOCKS) {
        size_t some = smaller(INTERLEAVED_BLOCKS, blocks - done);
        if (code->word_limbs == 1)
            unrank_interleaved(code, messages + done, some, words + done, 1);
        else
            unrank_interleaved(code, messages + done, some, words + done * code->word_limbs,
                               code->word_limbs);
    }
}

/* Eq. (18) over all weights at once, which is plain lexicographic order. */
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

/* Eq. (37): the offset Gamma(w), and the rank within the weight by Eq. (34). */
KERNEL limb rank_by_weight(const struct code *code, const uint16_t *slots, unsigned weight)
{
    const struct count_row *row = &code->table->layers[1];
    limb rank = code->table->offsets.counts[weight];
    for (size_t latest = code->n - 1; weight > 0; latest -= code->order + 1, row++)
        rank += row->counts[latest - slots[--weight]];
    return rank;
}

/* Algorithm 2, then Algorithm 3: erases the rightmost one until the rank is a message. */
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
static void rank_interleaved(const struct code *code, const limb *words, size_t blocks,
                             limb *restrict messages)
{
    const limb limit = ((limb)1 << code->k) + code->non_enhanced,
               after_run = ~(limb)1 << code->order;
    const unsigned heaviest = code->max_weight;
    uint8_t slots[INTERLEAVED_BLOCKS][LIMB_BITS / 2];
    uint8_t weights[INTERLEAVED_BLOCKS] = {0};
    limb rests[INTERLEAVED_BLOCKS];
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
    for (size_t done = 0; done < blocks; done += INTERLEAVED_BLOCKS)
        rank_interleaved(code, words + done, smaller(INTERLEAVED_BLOCKS, blocks - done),
                         messages + done);
}

static void decode_rll(const struct code *code, const limb *words, size_t blocks, limb *messages,
                       struct repair *repairs)
{
    project(code, words, blocks, messages, repairs, code->word_limbs, true);
}

const struct scheme narrow_rlim_scheme = {false, encode_rlim, decode_rlim, rlim_total_ones};
const struct scheme narrow_rll_scheme = {true, encode_rll, decode_rll, rll_total_ones};
