#include "daemon/codec/codebook.h"

#include <string.h>

enum { PIECE_WORDS = 256 };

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

/* The same from the table, a few hundred words at a time, in loops that compile to vectors. */
static size_t nearest_by_table(const struct codebook *book, const limb *word)
{
    const unsigned values = (1U << book->chunk_bits) - 1;
    const size_t piece = smaller(PIECE_WORDS, book->row_bytes) & ~(size_t)15;
    const uint8_t *rows[LONGEST_CODEWORD];
    size_t row_count = 0, best = 0;
    for (unsigned slot = 0, first = 0; slot < book->n; slot += book->chunk_bits, first += values) {
        const limb value = word[slot / LIMB_BITS] >> slot % LIMB_BITS & values;
        if (value)
            rows[row_count++] = book->distances + (first + value) * book->row_bytes;
    }
    unsigned least = LONGEST_CODEWORD;
    for (size_t first = 0; first < book->row_bytes && least > 0; first += piece) {
        uint8_t distances[PIECE_WORDS], smallest = UINT8_MAX;
        memcpy(distances, book->distances + first, piece);
        for (size_t row = 0; row < row_count; row++)
            for (size_t at = 0; at < piece; at++)
                distances[at] += rows[row][first + at];
        for (size_t at = 0; at < piece; at++)
            smallest = distances[at] < smallest ? distances[at] : smallest;
        if (smallest < least)
            best =
                first + (size_t)((const uint8_t *)memchr(distances, smallest, piece) - distances);
        least = smaller(least, smallest);
    }
    return best;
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
