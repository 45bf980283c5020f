/* One interface to every scheme. The paper's own is rlim: i zeros and then a run-length-limited
 * word, Eq. (9), ordered by weight and then lexicographically, Eq. (10), up to rank 2^k, Eq. (11).
 *
 * A message is `message_limbs` limbs holding its value. A word is `word_limbs` limbs with the
 * symbol of slot j in bit j. Unused high bits are zero in both. Nothing here allocates. */
#pragma once

#include "common/modulation.h"
#include "daemon/codec/count_table.h"

/* What decoding did to one block. */
struct repair {
    uint32_t corrected; /* symbols changed to reach an admissible word */
    uint32_t projected; /* ones erased after that to reach the codebook */
};

struct code {
    const struct scheme *scheme;
    unsigned order; /* 0 for schemes without a run-length constraint */
    unsigned k, n;
    bool non_enhanced;
    unsigned message_limbs, word_limbs;
    const struct count_table *table; /* borrowed; needed exactly when order > 0 */
    const struct codebook *book;     /* borrowed; of a user's own code */
    unsigned max_weight;             /* of an rlim codeword */
    bool is_ppm, follows_last_symbol;
    bool uses_every_label;        /* any few symbols in a row can have any values */
    struct modulation modulation; /* see modulator.h; a scheme knows nothing of it */
};

struct scheme {
    bool lexicographic;
    /* `previous` is the symbol sent just before the first word. */
    void (*encode)(const struct code *code, const limb *messages, size_t blocks, bool previous,
                   limb *words);
    /* `repairs` may be NULL. */
    void (*decode)(const struct code *code, const limb *words, size_t blocks, limb *messages,
                   struct repair *repairs);
    void (*total_ones)(const struct code *code, limb total[RANK_LIMBS]);
};

static inline void code_encode(const struct code *code, const limb *messages, size_t blocks,
                               bool previous, limb *words)
{
    code->scheme->encode(code, messages, blocks, previous, words);
}

static inline void code_decode(const struct code *code, const limb *words, size_t blocks,
                               limb *messages, struct repair *repairs)
{
    code->scheme->decode(code, words, blocks, messages, repairs);
}

static inline bool last_symbol(const struct code *code, const limb *words, size_t blocks)
{
    return bit_at(words + (blocks - 1) * code->word_limbs, code->n - 1);
}

/* W: the ones in all 2^k codewords. */
static inline void code_total_ones(const struct code *code, limb total[RANK_LIMBS])
{
    mpn_zero(total, RANK_LIMBS);
    code->scheme->total_ones(code, total);
}

/* W / 2^k */
static inline double code_mean_weight(const struct code *code)
{
    limb total[RANK_LIMBS];
    code_total_ones(code, total);
    return limbs_scaled(total, RANK_LIMBS, code->k);
}
