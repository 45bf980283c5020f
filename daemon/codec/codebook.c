#include "daemon/codec/codebook.h"

#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

enum { VECTOR_BYTES = 16 };
typedef uint8_t byte_vector __attribute__((vector_size(VECTOR_BYTES), aligned(1), may_alias));

static void encode(const struct code *code, const limb *messages, size_t blocks, bool previous,
                   limb *words)
{
    const size_t limbs = code->word_limbs;
    (void)previous;
    for (size_t block = 0; block < blocks; block++)
        for (size_t at = 0; at < limbs; at++)
            words[block * limbs + at] = code->book->words[messages[block] * limbs + at];
}

static size_t nearest_by_scan(const struct codebook *book, const limb *word)
{
    size_t best = 0;
    unsigned least = LONGEST_CODEWORD + 1;
    for (size_t message = 0; message < book->count; message++) {
        const unsigned distance =
            count_differences(word, book->words + message * book->limbs, book->limbs);
        best = distance < least ? message : best;
        least = smaller(least, distance);
    }
    return best;
}

/* The distances of one tile of words. Its fixed size lets the sums stay in vector registers. */
static uint8_t sum_tile(const uint8_t *const *rows, size_t row_count, size_t first,
                        uint8_t distances[TILE_WORDS])
{
    byte_vector sums[TILE_WORDS / VECTOR_BYTES] = {0};
    for (size_t row = 0; row < row_count; row++)
#pragma GCC unroll 8
        for (size_t at = 0; at < COUNT_OF(sums); at++)
            sums[at] += ((const byte_vector *)(rows[row] + first))[at];
    memcpy(distances, sums, TILE_WORDS);
    uint8_t smallest = UINT8_MAX;
    for (size_t at = 0; at < TILE_WORDS; at++)
        smallest = distances[at] < smallest ? distances[at] : smallest;
    return smallest;
}

/* The same as the scan, from the table. */
static size_t nearest_by_table(const struct codebook *book, const limb *word)
{
    const unsigned values = (1U << book->chunk_bits) - 1;
    const uint8_t *rows[1 + LONGEST_CODEWORD];
    size_t row_count = 0, best_tile = 0;
    rows[row_count++] = book->distances;
    for (unsigned slot = 0, first = 0; slot < book->n; slot += book->chunk_bits, first += values) {
        const limb value = word[slot / LIMB_BITS] >> slot % LIMB_BITS & values;
        rows[row_count] = book->distances + (first + value) * book->row_bytes;
        row_count += value != 0;
    }
    uint8_t distances[2][TILE_WORDS];
    unsigned least = LONGEST_CODEWORD, spare = 0; /* the other holds the best tile's */
    for (size_t first = 0; first < book->row_bytes; first += TILE_WORDS) {
        const uint8_t smallest = sum_tile(rows, row_count, first, distances[spare]);
        best_tile = smallest < least ? first : best_tile;
        spare ^= smallest < least;
        least = smaller(least, smallest);
    }
    const uint8_t *best = distances[!spare];
    return best_tile + (size_t)((const uint8_t *)memchr(best, (int)least, TILE_WORDS) - best);
}

/* On a tie the lowest message wins. */
static void decode(const struct code *code, const limb *words, size_t blocks, limb *messages,
                   struct repair *repairs)
{
    const struct codebook *book = code->book;
    for (size_t block = 0; block < blocks; block++) {
        const limb *word = words + block * book->limbs;
        messages[block] = nearest_by_table(book, word);
        unsigned distance =
            count_differences(word, book->words + messages[block] * book->limbs, book->limbs);
        if (distance == LONGEST_CODEWORD) { /* which a byte of the table takes for 0 */
            messages[block] = nearest_by_scan(book, word);
            distance =
                count_differences(word, book->words + messages[block] * book->limbs, book->limbs);
        }
        if (repairs)
            repairs[block] = (struct repair){.corrected = distance};
    }
}

static void total_ones(const struct code *code, limb total[RANK_LIMBS])
{
    total[0] = code->book->total_ones;
}

const struct scheme codebook_scheme = {false, encode, decode, total_ones};

static int compare_words(const void *one, const void *other, void *context)
{
    const struct codebook *book = context;
    const size_t a = *(const uint16_t *)one, b = *(const uint16_t *)other;
    for (unsigned at = 0; at < book->limbs; at++) {
        const limb own = book->words[a * book->limbs + at],
                   differences = own ^ book->words[b * book->limbs + at];
        if (differences)
            return own & differences & -differences ? 1 : -1;
    }
    return (a > b) - (a < b);
}

bool codebook_sort(struct codebook *book, struct fault *fault)
{
    if (!(book->sorted = allocate(book->count, sizeof *book->sorted, fault)))
        return false;
    for (size_t message = 0; message < book->count; message++)
        book->sorted[message] = (uint16_t)message;
    qsort_r(book->sorted, book->count, sizeof *book->sorted, compare_words, book);
    return true;
}
