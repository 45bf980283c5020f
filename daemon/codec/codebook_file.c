/* From a codebook's text to its words and the tables that decode them. */
#include "common/memory.h"
#include "daemon/codec/codebook.h"
#include "reader/bits.h"
#include "reader/value_list.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { AMPLE_TABLE_BYTES = 256 << 10 };

struct listing {
    const char *name;
    struct codebook *book;
    size_t word_capacity, line_capacity;
    uint64_t *lines; /* by message */
    /* The word that is being read. */
    uint64_t line;
    unsigned n;
    limb word[CODEWORD_LIMBS];
    struct fault doubt; /* the reader's first warning */
};

#define fail_on(listing, line, fault, ...)                                                         \
    (fault_set(fault, FAULT_INVALID, __VA_ARGS__),                                                 \
     fault_locate(fault, "%s:%" PRIu64, (listing)->name, line), false)

static bool add_word(struct listing *listing, struct fault *fault)
{
    struct codebook *book = listing->book;
    const unsigned n = listing->n;
    if (n == 0)
        return true;
    if (book->count > 0 && n != book->n)
        return fail_on(listing, listing->line, fault,
                       "this word has %u symbols, but the first has %u", n, book->n);
    if (book->count == MOST_CODEWORDS)
        return fail_on(listing, listing->line, fault, "a codebook may have at most %d words",
                       MOST_CODEWORDS);
    book->limbs = limbs_for(book->n = n);
    if (!grow(&book->words, &listing->word_capacity, (book->count + 1) * book->limbs, sizeof(limb),
              fault) ||
        !grow(&listing->lines, &listing->line_capacity, book->count + 1, sizeof(uint64_t), fault))
        return false;
    memcpy(book->words + book->count * book->limbs, listing->word, book->limbs * sizeof(limb));
    listing->lines[book->count++] = listing->line;
    memset(listing->word, 0, sizeof listing->word);
    listing->n = 0;
    return true;
}

static enum read_result add_symbol(void *context, const struct bit_reader *reader, bool one,
                                   struct fault *fault)
{
    struct listing *listing = context;
    struct codebook *book = listing->book;
    if (bit_reader_line(reader) != listing->line && !add_word(listing, fault))
        return READ_FAILED;
    listing->line = bit_reader_line(reader);
    if (listing->n == LONGEST_CODEWORD)
        return value_if(fail_on(listing, listing->line, fault,
                                "a codeword may have at most %d symbols", LONGEST_CODEWORD));
    if (one)
        set_bit(listing->word, listing->n);
    book->has_adjacent_ones |= one && listing->n > 0 && bit_at(listing->word, listing->n - 1);
    book->total_ones += one;
    listing->n++;
    return READ_VALUE;
}

/* A word that may be missing would change every message after it. */
static void hear(void *context, bool is_warning, const char *sentence)
{
    struct listing *listing = context;
    if (is_warning && !listing->doubt.code)
        fault_set(&listing->doubt, FAULT_INVALID, "%s", sentence);
}

static bool sort_words(struct listing *listing, struct fault *fault)
{
    struct codebook *book = listing->book;
    if (!listing->lines || book->count == 0)
        return fail(fault, FAULT_INVALID, "%s holds no codewords", listing->name);
    if (!codebook_sort(book, fault))
        return false;
    for (const uint16_t *at = book->sorted + 1; at < book->sorted + book->count; at++)
        if (mpn_cmp(book->words + (size_t)*at * book->limbs,
                    book->words + (size_t)at[-1] * book->limbs, book->limbs) == 0)
            return fail_on(listing, listing->lines[*at], fault,
                           "this word repeats that of line %" PRIu64, listing->lines[at[-1]]);
    book->k = (unsigned)__builtin_ctzll(book->count);
    return (book->count > 1 && book->count == (size_t)1 << book->k) ||
           fail_on(listing, listing->lines[book->count - 1], fault,
                   "the codebook ends after %zu words, but their count must be a power of two, "
                   "from 2 on",
                   book->count);
}

static size_t table_rows(const struct codebook *book)
{
    return 1 + divide_up(book->n, book->chunk_bits) * ((1U << book->chunk_bits) - 1);
}

static bool tabulate_distances(struct codebook *book, struct fault *fault)
{
    book->row_bytes = larger(book->count, TILE_WORDS);
    for (book->chunk_bits = 8;
         book->chunk_bits > 1 &&
         table_rows(book) * book->row_bytes >
             larger(AMPLE_TABLE_BYTES, smaller(4 * book->n * book->count, 1 << 22));)
        book->chunk_bits /= 2;
    uint8_t *row = book->distances = allocate(table_rows(book), book->row_bytes, fault);
    if (!row)
        return false;
    /* A short codebook is repeated to fill a tile; its first copy wins every tie. */
    for (size_t at = 0; at < book->row_bytes; at++)
        row[at] = (uint8_t)mpn_popcount(book->words + at % book->count * book->limbs, book->limbs);
    for (unsigned slot = 0; slot < book->n; slot += book->chunk_bits) {
        for (limb value = 1; value < 1U << book->chunk_bits; value++) {
            row += book->row_bytes;
            for (size_t at = 0; at < book->row_bytes; at++) {
                const limb own =
                    book->words[(at & (book->count - 1)) * book->limbs + slot / LIMB_BITS] >>
                    slot % LIMB_BITS;
                row[at] = (uint8_t)(count_ones(value) - 2 * count_ones(own & value));
            }
        }
    }
    return true;
}

struct codebook *codebook_read(const char *name, const void *bytes, size_t size,
                               struct fault *fault)
{
    struct listing listing = {.name = name, .book = allocate(1, sizeof(struct codebook), fault)};
    const struct text_setup setup = {name, {.kind = INPUT_CODEBOOK}, .listener = {hear, &listing}};
    struct text *text = listing.book ? text_of_file(setup, bytes, size, fault) : NULL;
    const bool read =
        text && read_each_bit(text, add_symbol, &listing, NULL, fault) &&
        (!listing.doubt.code || fail(fault, FAULT_INVALID, "%s", listing.doubt.message)) &&
        add_word(&listing, fault) && sort_words(&listing, fault) &&
        tabulate_distances(listing.book, fault);
    text_close(text);
    free(listing.lines);
    if (read)
        return listing.book;
    codebook_destroy(listing.book);
    return NULL;
}

void codebook_destroy(struct codebook *book)
{
    if (!book)
        return;
    free(book->words);
    free(book->sorted);
    free(book->distances);
    free(book);
}
