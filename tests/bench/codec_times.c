/* Usage: codec_times ORDER K. Prints, as JSON, nanoseconds a block for the product's codec, the
 * literal algorithms and, where it fits, the stored codebook. Fails if any two disagree. */
#include "daemon/codec/storage.h"
#include "tests/bench/stopwatch.h"
#include "tests/support/fixtures.h"
#include "tests/support/literal_codec.h"
#include "tests/support/random.h"

#include <stdio.h>
#include <string.h>

enum { LARGEST_STORED_K = 22, BATCH_SYMBOLS = 1 << 21 };
#define FLIP_CHANCE 0.03
#define BUDGET_S 0.15

struct entry {
    limb word, message;
};

struct bench {
    struct code code;
    struct literal_codec literal;
    size_t blocks;
    limb *messages, *words, *noisy, *decoded, *codebook;
    uint8_t *symbols, *noisy_symbols;
    struct entry *sorted;
};

static void encode(void *context)
{
    struct bench *bench = context;
    code_encode(&bench->code, bench->messages, bench->blocks, false, bench->words);
}

static void decode(void *context)
{
    struct bench *bench = context;
    code_decode(&bench->code, bench->noisy, bench->blocks, bench->decoded, NULL);
}

static void build_table(void *context)
{
    struct bench *bench = context;
    free(count_table_build(bench->code.order, bench->code.n, &(struct fault){0}));
}

static void encode_literally(void *context)
{
    struct bench *bench = context;
    for (size_t block = 0; block < bench->blocks; block++)
        literal_encode(&bench->literal, bench->messages + block * bench->code.message_limbs,
                       bench->symbols + block * bench->code.n);
}

static void decode_literally(void *context)
{
    struct bench *bench = context;
    uint8_t corrected[MAX_WORD_BITS];
    for (size_t block = 0; block < bench->blocks; block++) {
        literal_correct(&bench->literal, bench->noisy_symbols + block * bench->code.n, corrected);
        literal_decode(&bench->literal, corrected,
                       bench->decoded + block * bench->code.message_limbs);
    }
}

static int compare_entries(const void *a, const void *b)
{
    limb first = ((const struct entry *)a)->word, second = ((const struct entry *)b)->word;
    return (first > second) - (first < second);
}

/* Lists the words of one weight in lexicographic order, until the codebook is full. */
static void list_words(struct bench *bench, limb word, int first_slot, int weight, size_t *count)
{
    if (weight == 0)
        bench->codebook[(*count)++] = word;
    int order = (int)bench->code.order,
        latest = (int)bench->code.n - 1 - (order + 1) * (weight - 1);
    for (int slot = latest; weight > 0 && slot >= first_slot && *count >> bench->code.k == 0;
         slot--)
        list_words(bench, word | (limb)1 << slot, slot + order + 1, weight - 1, count);
}

static void build_codebook(void *context)
{
    struct bench *bench = context;
    size_t count = 0;
    for (int weight = 0; count >> bench->code.k == 0; weight++)
        list_words(bench, 0, (int)bench->code.order, weight, &count);
    for (size_t message = 0; message < count; message++)
        bench->sorted[message] = (struct entry){bench->codebook[message], message};
    qsort(bench->sorted, count, sizeof *bench->sorted, compare_entries);
}

static void encode_by_look_up(void *context)
{
    struct bench *bench = context;
    for (size_t block = 0; block < bench->blocks; block++)
        bench->words[block] = bench->codebook[bench->messages[block]];
}

/* Given the same fast correction as the product, and a search without branches. */
static void decode_by_search(void *context)
{
    struct bench *bench = context;
    for (size_t block = 0; block < bench->blocks; block++) {
        limb word = 0;
        for (limb rest = bench->noisy[block] & ~(limb)0 << bench->code.order; rest;) {
            word |= rest & -rest;
            rest &= ~(limb)1 << bench->code.order << __builtin_ctzll(rest);
        }
        for (;; word ^= (limb)1 << (63 - __builtin_clzll(word | 1))) {
            const struct entry *found = bench->sorted;
            for (size_t half = (size_t)1 << (bench->code.k - 1); half > 0; half /= 2)
                found += found[half].word <= word ? half : 0;
            bench->decoded[block] = found->message;
            if (found->word == word)
                break;
        }
    }
}

static void add_noise(struct bench *bench, uint64_t *seed)
{
    const struct code *code = &bench->code;
    for (size_t block = 0; block < bench->blocks; block++) {
        for (size_t slot = 0; slot < code->n; slot++) {
            bool sent = bit_at(bench->words + block * code->word_limbs, slot);
            if (sent != bench->symbols[block * code->n + slot])
                abort();
            if ((bench->noisy_symbols[block * code->n + slot] =
                     sent ^ (random_uniform(seed) < FLIP_CHANCE)))
                set_bit(bench->noisy + block * code->word_limbs, slot);
        }
    }
}

static void report(const char *name, void (*work)(void *), struct bench *bench, size_t per)
{
    printf(", \"%s_ns\": %.2f", name, 1e9 * best_seconds(work, bench, BUDGET_S) / (double)per);
}

static void report_decoder(const char *name, void (*work)(void *), struct bench *bench)
{
    size_t bytes = bench->blocks * bench->code.message_limbs * sizeof(limb);
    decode(bench);
    limb *expected = memcpy(must_allocate(bytes, 1), bench->decoded, bytes);
    memset(bench->decoded, 0, bytes);
    report(name, work, bench, bench->blocks);
    if (memcmp(expected, bench->decoded, bytes) != 0)
        abort();
    free(expected);
}

int main(int count, char **arguments)
{
    static struct bench bench;
    if (count != 3)
        return EXIT_FAILURE;
    const struct code *code = &bench.code;
    uint64_t seed = 1;
    bench.code = make_code("order=%s k=%s", arguments[1], arguments[2]).code;
    bench.blocks = BATCH_SYMBOLS / code->n;
    bench.messages = must_allocate(bench.blocks, code->message_limbs * sizeof(limb));
    bench.decoded = must_allocate(bench.blocks, code->message_limbs * sizeof(limb));
    bench.words = must_allocate(bench.blocks, code->word_limbs * sizeof(limb));
    bench.noisy = must_allocate(bench.blocks, code->word_limbs * sizeof(limb));
    bench.symbols = must_allocate(bench.blocks, code->n);
    bench.noisy_symbols = must_allocate(bench.blocks, code->n);
    for (size_t block = 0; block < bench.blocks; block++)
        random_message(code, &seed, bench.messages + block * code->message_limbs);
    literal_init(&bench.literal, (int)code->order, (int)code->n, (int)code->k, false);

    struct storage_bits bits = count_storage_bits(code->order, code->n);
    printf("{\"n\": %u, \"table_bits\": %zu, \"paper_table_bits\": %lu", code->n,
           8 * code->table->count_bytes, bits.paper);
    report("build", build_table, &bench, 1);
    report("encode", encode, &bench, bench.blocks);
    report("literal_encode", encode_literally, &bench, bench.blocks);
    add_noise(&bench, &seed);
    report_decoder("decode", decode, &bench);
    report_decoder("literal_decode", decode_literally, &bench);
    if (code->k <= LARGEST_STORED_K && code->word_limbs == 1) {
        bench.codebook = must_allocate((size_t)1 << code->k, sizeof(limb));
        bench.sorted = must_allocate((size_t)1 << code->k, sizeof(struct entry));
        report("stored_build", build_codebook, &bench, 1);
        report("stored_encode", encode_by_look_up, &bench, bench.blocks);
        report_decoder("stored_decode", decode_by_search, &bench);
    }
    puts("}");
    return EXIT_SUCCESS;
}
