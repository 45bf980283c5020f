/* The paper's F-table for one (i, n), immutable once built. By Eq. (24) and Eq. (25), F(l, s, r)
 * counts the words of length l and weight s that start with r zeros. The longest have the length
 * T = n - i of Eq. (19).
 *
 * Eq. (28) gives F(l, s, r) = F(l - r, s, 0), so only the r = 0 plane is kept. Of that, only the
 * part that Eq. (26) and Eq. (27) do not make zero is kept, for the weights that a message of up
 * to 1024 bits can reach. */
#pragma once

#include "daemon/codec/limbs.h"

/* An increasing sequence of counts, with an index that finds the last one at or below a rank. */
struct count_row {
    limb *counts;
    unsigned entries;
    unsigned limbs; /* in each count */
    union {
        uint16_t *guide; /* narrow tables: the first candidate, by guide_slot(rank) */
        int32_t *keys;   /* wide tables: count_key() of each count, after KEY_PADDING zeros */
    };
};

struct count_table {
    unsigned order, n;
    bool narrow; /* every count fits a machine word, and each row ends in an all-ones sentinel */
    unsigned top_weight;
    /* layers[s].counts[d] = F((i + 1)(s - 1) + d, s, 0), for 1 <= s <= top_weight */
    struct count_row *layers;
    struct count_row offsets; /* Eq. (36), Gamma(w), for w <= top_weight + 1 */
    struct count_row totals;  /* |C_i(l)|, the place values of the lexicographic order */
    size_t count_bytes;       /* the counts alone */
    size_t bytes;             /* with the indexes */
};

enum { GUIDE_BITS = 4, KEY_PADDING = 8 };

/* The exponent and leading bits of rank + 1: a slot that never decreases with the rank. */
static inline size_t guide_slot(limb rank)
{
    union {
        double real;
        uint64_t bits;
    } number = {(double)(int64_t)(rank + 1)};
    return (number.bits >> (52 - GUIDE_BITS)) - ((size_t)1023 << GUIDE_BITS);
}

/* The same for a long number, from its highest non-zero limb, that limb's index and the next. */
static inline int32_t count_key(limb high, limb low, unsigned high_index)
{
    unsigned shift = __builtin_clzll(high | 1);
    limb leading = high << shift | low >> 1 >> (63 - shift);
    return (int32_t)(((high_index + 1) * LIMB_BITS - shift) << 20 | (leading >> 43 & 0xFFFFF));
}

static inline const limb *row_count(const struct count_row *row, size_t index)
{
    return row->counts + index * row->limbs;
}

/* Eq. (12): the least n whose family holds 2^k words (one more if non-enhanced); 0 if past
 * MAX_WORD_BITS. */
unsigned shortest_length(unsigned order, unsigned k, bool non_enhanced);

/* What count_table_build would allocate, without building. */
size_t count_table_bytes(unsigned order, unsigned n);

/* Its count_bytes, likewise. */
size_t count_table_count_bytes(unsigned order, unsigned n);

/* One allocation, released with free(). Needs order < n. */
struct count_table *count_table_build(unsigned order, unsigned n, struct fault *fault);
