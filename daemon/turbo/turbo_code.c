#include "daemon/turbo/turbo_code.h"

#include "common/numbers.h"
#include "common/packed_bits.h"
#include "daemon/turbo/outer_code.h"

#include <stdlib.h>

/* Coded bits this close together go to words that lie apart. */
enum { NEIGHBOUR_BITS = 8, WORDS_PER_GAP = 32 };

/* docs/turbo-frames.md has the measurements. A period that 3 divides would let many more errors of
 * two bits through the outer code. */
static const struct strength STRENGTHS[STRENGTH_COUNT] = {
    [STRENGTH_FRUGAL] = {15, 9, 4},
    [STRENGTH_BALANCED] = {9, 8, 4},
    [STRENGTH_QUICK] = {8, 8, 4},
    [STRENGTH_STURDY] = {8, 8, 2},
};

struct turbo_shape turbo_shape_of(enum strength_id strength, size_t bits)
{
    const struct strength *own = &STRENGTHS[strength];
    const size_t coded_bits = outer_coded_bits(bits, own->parity_period);
    return (struct turbo_shape){own, bits, coded_bits, divide_up(coded_bits, own->k)};
}

/* The next larger number with as many ones, by Gosper's method. */
static uint32_t next_of_weight(uint32_t word)
{
    const uint32_t lowest = word & -word, raised = word + lowest;
    return raised | ((word ^ raised) / lowest >> 2);
}

void list_words(const struct strength *strength, uint32_t words[MOST_TURBO_WORDS])
{
    uint32_t word = 0;
    for (uint32_t rank = 0, weight = 0; rank >> strength->k == 0; rank++) {
        /* Neighbours in this order mostly differ by one shifted pulse, and so by one bit. */
        words[rank ^ rank >> 1] = word;
        if (strength->n == strength->k)
            word++;
        else if (word == 0 || (word = next_of_weight(word)) >> strength->n)
            word = (1U << ++weight) - 1;
    }
}

double mean_word_weight(const struct strength *strength)
{
    uint32_t words[MOST_TURBO_WORDS];
    unsigned ones = 0;
    list_words(strength, words);
    for (size_t value = 0; value >> strength->k == 0; value++)
        ones += (unsigned)__builtin_popcount(words[value]);
    return (double)ones / (1U << strength->k);
}

static void swap_places(uint16_t *places, size_t one, size_t other)
{
    const uint16_t place = places[one];
    places[one] = places[other];
    places[other] = place;
}

static bool lies_apart(const struct turbo_shape *shape, const int *earlier_words, size_t count,
                       unsigned place)
{
    const int word = (int)(place / shape->strength->k), gap = (int)(shape->words / WORDS_PER_GAP);
    bool is_apart = true;
    for (size_t at = 0; at < smaller(count, NEIGHBOUR_BITS); at++)
        is_apart &= abs(word - earlier_words[at]) > gap;
    return is_apart;
}

void interleave(const struct turbo_shape *shape, uint16_t places[MOST_CODED_BITS])
{
    const size_t count = shape->words * shape->strength->k;
    uint32_t state = 0;
    for (size_t at = 0; at < count; at++) {
        places[at] = (uint16_t)at;
        state = next_congruential(state);
        swap_places(places, at, (uint64_t)state * (at + 1) >> 32);
    }
    int earlier_words[NEIGHBOUR_BITS];
    for (size_t at = 0; at < count; at++) {
        size_t choice = at;
        while (choice < count && !lies_apart(shape, earlier_words, at, places[choice]))
            choice++;
        swap_places(places, at, choice < count ? choice : at);
        earlier_words[at % NEIGHBOUR_BITS] = (int)(places[at] / shape->strength->k);
    }
}

void turbo_encode(const struct turbo_shape *shape, const uint8_t *bits, uint8_t *symbols)
{
    const unsigned n = shape->strength->n, k = shape->strength->k;
    uint8_t coded[MOST_CODED_BITS], placed[MOST_CODED_BITS] = {0};
    uint16_t places[MOST_CODED_BITS] = {0};
    uint32_t words[MOST_TURBO_WORDS];

    outer_encode(bits, shape->bits, shape->strength->parity_period, coded);
    interleave(shape, places);
    for (size_t at = 0; at < shape->coded_bits; at++)
        placed[places[at]] = coded[at];
    list_words(shape->strength, words);
    unsigned carry = 0;
    for (size_t word = 0; word < shape->words; word++) {
        unsigned value = placed[word * k] ^ carry;
        for (size_t bit = 1; bit < k; bit++)
            value = value << 1 | placed[word * k + bit];
        carry = (unsigned)__builtin_parity(value);
        for (size_t slot = 0; slot < n; slot++)
            *symbols++ = words[value] >> (n - 1 - slot) & 1;
    }
}
