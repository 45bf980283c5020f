/* The paths through a block that are codewords, slot by slot. */
#pragma once

#include "daemon/codec/codebook.h"
#include "daemon/codec/codebook_counts.h"

/* How a path compares so far with the last codeword, in lexicographic order. */
enum order_to_last { LEVEL_WITH_LAST, BELOW_LAST, ABOVE_LAST };

struct trellis_state {
    union {
        struct {
            uint16_t weight;
            uint8_t barred; /* slots until a one is allowed again */
            uint8_t order_to_last;
        };
        /* In a codebook: the places, in sorted order, of the words that begin like the path. */
        struct {
            uint16_t first, last;
        };
        uint32_t whole;
    };
};

struct trellis {
    const struct codebook *book;
    limb last[WORD_LIMBS];
    unsigned weight_limit[3]; /* by order_to_last */
    unsigned order, n;
    bool non_enhanced, counts_weight;
    struct trellis_state start;
};

static inline void trellis_init(struct trellis *trellis, const struct code *code)
{
    bool by_weight = code->order > 0 && !code->scheme->lexicographic;
    unsigned limit = by_weight ? code->max_weight : MAX_WORD_BITS;
    *trellis = (struct trellis){
        /* Above the last word only lighter words are in an rlim code, and none in an rll code. */
        .weight_limit = {limit, limit, by_weight ? limit - 1 : 0},
        .order = code->order,
        .n = code->n,
        .non_enhanced = code->non_enhanced,
        .counts_weight = by_weight,
        .book = code->book,
        .start = {.barred = code->order,
                  .order_to_last = code->order ? LEVEL_WITH_LAST : BELOW_LAST},
    };
    if (code->is_ppm) {
        trellis->weight_limit[BELOW_LAST] = 1;
        trellis->non_enhanced = trellis->counts_weight = true;
    }
    if (code->book)
        trellis->start = (struct trellis_state){.last = code->book->count - 1};
    if (code->order)
        last_codeword(code, trellis->last);
}

static inline struct trellis_state after_zero(const struct trellis *trellis,
                                              struct trellis_state state, unsigned slot)
{
    if (trellis->book)
        return (struct trellis_state){
            .first = state.first,
            .last = first_with_one(trellis->book, state.first, state.last, slot) - 1};
    state.barred -= state.barred > 0;
    if (state.order_to_last == LEVEL_WITH_LAST && bit_at(trellis->last, slot))
        state.order_to_last = BELOW_LAST;
    return state;
}

static inline struct trellis_state after_one(const struct trellis *trellis,
                                             struct trellis_state state, unsigned slot)
{
    if (trellis->book)
        return (struct trellis_state){
            .first = first_with_one(trellis->book, state.first, state.last, slot),
            .last = state.last};
    /* Where the weight has no limit, paths that differ only in it should merge. */
    state.weight = trellis->counts_weight ? state.weight + 1 : trellis->non_enhanced;
    state.barred = trellis->order;
    if (state.order_to_last == LEVEL_WITH_LAST && !bit_at(trellis->last, slot))
        state.order_to_last = ABOVE_LAST;
    return state;
}

static inline bool allows_one(const struct trellis *trellis, struct trellis_state state,
                              unsigned slot)
{
    if (trellis->book)
        return sorted_symbol(trellis->book, state.last, slot);
    return state.barred == 0 &&
           state.weight < trellis->weight_limit[after_one(trellis, state, slot).order_to_last];
}

static inline bool allows_zero(const struct trellis *trellis, struct trellis_state state,
                               unsigned slot)
{
    if (trellis->book)
        return !sorted_symbol(trellis->book, state.first, slot);
    return !trellis->non_enhanced || state.weight > 0 || slot + 1 < trellis->n;
}

/* Whether every way to go on from `other` is also open from `one`. */
static inline bool allows_no_less(const struct trellis *trellis, struct trellis_state one,
                                  struct trellis_state other)
{
    if (one.whole == other.whole || trellis->book)
        return one.whole == other.whole;
    if (one.barred > other.barred || (trellis->non_enhanced && one.weight == 0 && other.weight > 0))
        return false;
    if (trellis->counts_weight && one.weight != other.weight)
        return one.weight < other.weight;
    return one.order_to_last == other.order_to_last || one.order_to_last == BELOW_LAST ||
           other.order_to_last == ABOVE_LAST;
}
