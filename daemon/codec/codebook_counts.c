#include "daemon/codec/codebook_counts.h"

#include <math.h>

void rank_limit(const struct code *code, limb limit[RANK_LIMBS])
{
    mpn_zero(limit, RANK_LIMBS);
    limit[0] = code->non_enhanced;
    set_bit(limit, code->k);
}

unsigned heaviest_weight(const struct code *code)
{
    const struct count_row *offsets = &code->table->offsets;
    limb limit[RANK_LIMBS];
    rank_limit(code, limit);
    unsigned low = 0, high = offsets->entries - 1; /* Gamma(low) < limit <= Gamma(high) */
    while (high - low > 1) {
        unsigned middle = (low + high) / 2;
        if (mpn_cmp(row_count(offsets, middle), limit, offsets->limbs) < 0)
            low = middle;
        else
            high = middle;
    }
    return low;
}

void last_codeword(const struct code *code, limb word[WORD_LIMBS])
{
    limb message[RANK_LIMBS] = {0};
    set_bit(message, code->k);
    mpn_sub_1(message, message, RANK_LIMBS, 1);
    code_encode(code, message, 1, false, word);
}

/* Each of the ranks from Gamma(w) to the limit has a w-th one. */
void rlim_total_ones(const struct code *code, limb total[RANK_LIMBS])
{
    const struct count_row *offsets = &code->table->offsets;
    rank_limit(code, total);
    mpn_mul_1(total, total, RANK_LIMBS, code->max_weight);
    for (unsigned weight = 1; weight <= code->max_weight; weight++)
        mpn_sub(total, total, RANK_LIMBS, row_count(offsets, weight), offsets->limbs);
}

/* The words below the last codeword fall into one group for each of its ones: those that share
 * the ones before it, have a zero there, and go on with any of the |C(l)| endings. */
void rll_total_ones(const struct code *code, limb total[RANK_LIMBS])
{
    const struct count_row *totals = &code->table->totals;
    limb word[WORD_LIMBS], group[RANK_LIMBS];
    limb ones[MAX_ORDER + 1][RANK_LIMBS] = {{0}}; /* in all of C(l), for the last i + 1 lengths */
    unsigned ring = code->order + 1, earlier = 0;
    last_codeword(code, word);
    for (unsigned at = 0; at < code->word_limbs; at++)
        earlier += count_ones(word[at]);
    total[0] = earlier;
    for (unsigned l = 0; earlier > 0; l++) {
        limb *here = ones[l % ring];
        if (l > 0) {
            mpn_add_n(here, here, ones[(l - 1) % ring], RANK_LIMBS);
            mpn_add(here, here, RANK_LIMBS, row_count(totals, l > ring ? l - ring : 0),
                    totals->limbs);
        }
        if (!bit_at(word, code->n - 1 - l))
            continue;
        mpn_zero(group, RANK_LIMBS);
        mpn_copyi(group, row_count(totals, l), totals->limbs);
        mpn_addmul_1(total, group, RANK_LIMBS, --earlier);
        mpn_add_n(total, total, here, RANK_LIMBS);
    }
}

/* The share of the codebook made by the admissible endings of `length` slots (and, for rlim, of
 * `weight` ones) whose last one is followed by exactly `zeros` slots. */
static double share_ending(const struct code *code, int length, int weight, int zeros)
{
    int order = (int)code->order, free_slots = length - zeros - 1 - order;
    if (length <= zeros)
        return 0;
    const struct count_row *row = &code->table->totals;
    int index = free_slots > 0 ? free_slots : 0;
    if (!code->scheme->lexicographic) {
        if (weight == 1)
            return ldexp(1, -(int)code->k);
        row = &code->table->layers[weight - 1];
        index = free_slots - (order + 1) * (weight - 2);
    }
    return index < 0 ? 0 : limbs_scaled(row_count(row, index), row->limbs, code->k);
}

/* The share of codewords with a one that only `zeros` slots follow, for zeros < order. */
static double share_with_late_one(const struct code *code, const limb *last, int zeros)
{
    int n = (int)code->n, weight = (int)code->max_weight;
    double share = bit_at(last, n - 1 - zeros) ? ldexp(1, -(int)code->k) : 0;
    for (int lighter = 1; lighter < weight; lighter++)
        share += share_ending(code, n - (int)code->order, lighter, zeros);
    for (int slot = 0; slot < n; slot++)
        if (bit_at(last, slot))
            share += share_ending(code, n - 1 - slot, weight--, zeros);
    return share;
}

double mean_free_zeros(const struct code *code)
{
    limb last[WORD_LIMBS];
    last_codeword(code, last);
    /* Every one takes its slot and bars the next i, unless the word ends first. */
    double zeros = code->n - code->order - (code->order + 1) * code_mean_weight(code);
    for (int after = 0; after < (int)code->order; after++)
        zeros += ((int)code->order - after) * share_with_late_one(code, last, after);
    return zeros;
}
