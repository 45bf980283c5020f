/* A user's own code: a list of words, decoded to the nearest. */
#pragma once

#include "daemon/codec/code.h"

enum {
    MOST_CODEWORDS = 1 << 16,
    LONGEST_CODEWORD = 256,
    CODEWORD_LIMBS = LONGEST_CODEWORD / LIMB_BITS,
    TILE_WORDS = 128, /* whose distances are summed together */
};

struct codebook {
    unsigned k, n, limbs;
    size_t count, total_ones;
    bool has_adjacent_ones;
    limb *words;      /* by message */
    uint16_t *sorted; /* the messages, in the lexicographic order of their words */
    /* Rows of one byte for each word. The first holds their weights. Then, for each chunk of slots
     * and each value but 0 that it can have, a row holds what that adds to their distances. */
    uint8_t *distances;
    unsigned chunk_bits;
    size_t row_bytes;
};

/* From a file with one word a line. `name` is for messages. */
struct codebook *codebook_read(const char *name, const void *bytes, size_t size,
                               struct fault *fault);
void codebook_destroy(struct codebook *book);

/* Makes `sorted`. */
bool codebook_sort(struct codebook *book, struct fault *fault);

extern const struct scheme codebook_scheme;

/* The symbol in one slot of the word at a place in the sorted order. */
static inline bool sorted_symbol(const struct codebook *book, size_t place, unsigned slot)
{
    return bit_at(book->words + (size_t)book->sorted[place] * book->limbs, slot);
}

/* Among the words from `first` to `last`, which agree before the slot: the first with a one in it.
 */
static inline size_t first_with_one(const struct codebook *book, size_t first, size_t last,
                                    unsigned slot)
{
    for (last++; first < last;) {
        const size_t middle = (first + last) / 2;
        if (sorted_symbol(book, middle, slot))
            last = middle;
        else
            first = middle + 1;
    }
    return first;
}
