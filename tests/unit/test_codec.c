#include "common/memory.h"
#include "common/packed_bits.h"
#include "daemon/codec/codebook_counts.h"
#include "daemon/codec/packing.h"
#include "daemon/codec/storage.h"
#include "daemon/request/code_rules.h"
#include "tests/support/fixtures.h"
#include "tests/support/literal_codec.h"
#include "tests/unit/support.h"

enum { LONGEST_LISTED = 13 };

static limb as_word(unsigned number, unsigned n)
{
    return mirror_limb(number) >> (LIMB_BITS - n);
}

static bool is_admissible(unsigned number, unsigned order, unsigned n)
{
    for (unsigned gap = 1; gap <= order; gap++)
        if (number & number >> gap)
            return false;
    return number >> (n - order) == 0;
}

/* Every admissible word as a number, in the order of the scheme. */
static size_t list_family(unsigned order, unsigned n, bool by_weight, unsigned *family)
{
    size_t count = 0;
    for (unsigned weight = 0; weight <= (by_weight ? n : 0); weight++)
        for (unsigned number = 0; number < 1U << n; number++)
            if (is_admissible(number, order, n) && (!by_weight || count_ones(number) == weight))
                family[count++] = number;
    return count;
}

static unsigned keep_earliest_ones(unsigned number, unsigned order, unsigned n)
{
    unsigned kept = 0;
    for (unsigned bit = n; bit-- > 0;)
        if (is_admissible(kept | (number & 1U << bit), order, n))
            kept |= number & 1U << bit;
    return kept;
}

static void check_against_listing(const struct code *code, const unsigned *codebook)
{
    static int message_of[1 << LONGEST_LISTED];
    const unsigned n = code->n, order = code->order;
    uint64_t ones = 0, free_zeros = 0;
    memset(message_of, -1, sizeof message_of);
    message_of[0] = 0;
    for (limb message = 0, word; message < 1U << code->k; message++) {
        code_encode(code, &message, 1, false, &word);
        if (word != as_word(codebook[message], n))
            ck_abort_msg("order %u, n %u, k %u: wrong word for %lu", order, n, code->k, message);
        message_of[codebook[message]] = (int)message;
        ones += count_ones(word);
        for (unsigned slot = order; slot < n; slot++)
            free_zeros += !(word >> (slot - order) & low_bits(order + 1));
    }
    limb total[RANK_LIMBS];
    code_total_ones(code, total);
    ck_assert_uint_eq(total[0], ones);
    ck_assert_double_eq_tol(ldexp(mean_free_zeros(code), (int)code->k), (double)free_zeros, 1e-6);

    for (unsigned received = 0; received < 1U << n; received++) {
        unsigned corrected = keep_earliest_ones(received, order, n), projected = corrected;
        while (message_of[projected] < 0)
            projected &= projected - 1;
        limb word = as_word(received, n), message;
        struct repair repair;
        code_decode(code, &word, 1, &message, &repair);
        if (message != (limb)message_of[projected] ||
            repair.corrected != count_ones(received ^ corrected) ||
            repair.projected != count_ones(corrected ^ projected))
            ck_abort_msg("order %u, n %u, k %u: wrong decoding of %x", order, n, code->k, received);
    }
}

START_TEST(small_codes_equal_a_brute_force_listing)
{
    static unsigned family[1 << LONGEST_LISTED];
    const unsigned order = 1 + _i / 4, non_enhanced = _i % 2, by_weight = _i / 2 % 2;
    for (unsigned n = order + 1; n <= LONGEST_LISTED; n++) {
        size_t words = list_family(order, n, by_weight, family);
        unsigned k = 1;
        for (; (1U << k) + non_enhanced <= words; k++) {
            struct code_fixture made =
                make_code("scheme=%s order=%u k=%u n=%u non_enhanced=%u",
                          by_weight ? "rlim" : "rll", order, k, n, non_enhanced);
            ck_assert_uint_le(shortest_length(order, k, non_enhanced), n);
            check_against_listing(&made.code, family + non_enhanced);
            free(made.table);
        }
        ck_assert_uint_gt(shortest_length(order, k, non_enhanced), n);
    }
}

static const char *const large_codes[] = {"order=3 k=16",
                                          "order=4 k=60",
                                          "order=1 k=62",
                                          "order=1 k=63",
                                          "order=2 k=64 non_enhanced=1",
                                          "order=5 k=65",
                                          "order=3 k=128",
                                          "order=1 k=192 non_enhanced=1",
                                          "order=32 k=40",
                                          "order=3 k=16 n=300",
                                          "order=1 k=8 n=128",
                                          "order=2 k=300",
                                          "order=31 k=5 n=64",
                                          "order=1 k=64 n=400"};

/* Random messages, with the extremes and values of few bits, where ties between keys are likely. */
static void awkward_message(const struct code *code, uint64_t *seed, int trial, limb *message)
{
    random_message(code, seed, message);
    if (trial % 4 == 0) {
        mpn_zero(message, RANK_LIMBS);
        set_bit(message, trial == 0 ? code->k : random_bits(seed) % code->k);
        mpn_sub_1(message, message, RANK_LIMBS, trial % 8 == 0);
    } else if (trial % 4 == 1 && !code->scheme->lexicographic) {
        const struct count_row *offsets = &code->table->offsets;
        mpn_zero(message, RANK_LIMBS);
        mpn_copyi(message, row_count(offsets, 1 + random_bits(seed) % code->max_weight),
                  offsets->limbs);
        mpn_sub_1(message, message, RANK_LIMBS, code->non_enhanced || trial % 8 == 1);
    }
}

START_TEST(large_codes_equal_the_literal_algorithms)
{
    struct code_fixture made = make_code("%s", large_codes[_i]);
    const struct code *code = &made.code;
    struct literal_codec literal;
    uint64_t seed = _i;
    literal_init(&literal, (int)code->order, (int)code->n, (int)code->k, code->non_enhanced);
    for (int trial = 0; trial < 600; trial++) {
        limb message[RANK_LIMBS] = {0}, expected[RANK_LIMBS], word[WORD_LIMBS];
        uint8_t symbols[MAX_WORD_BITS], corrected[MAX_WORD_BITS];
        awkward_message(code, &seed, trial, message);
        code_encode(code, message, 1, false, word);
        literal_encode(&literal, message, symbols);
        double flip_chance = (trial % 5) * (trial % 5) / 20.0;
        for (unsigned slot = 0; slot < code->n; slot++) {
            if (bit_at(word, slot) != symbols[slot])
                ck_abort_msg("%s: trial %d differs in slot %u", large_codes[_i], trial, slot);
            limb flip = random_uniform(&seed) < flip_chance;
            symbols[slot] ^= flip;
            word[slot / LIMB_BITS] ^= flip << slot % LIMB_BITS;
        }
        code_decode(code, word, 1, message, NULL);
        literal_correct(&literal, symbols, corrected);
        literal_decode(&literal, corrected, expected);
        ck_assert_mem_eq(message, expected, code->message_limbs * sizeof(limb));
    }
    literal_release(&literal);
    free(made.table);
}

static const char *const round_trip_codes[] = {"order=1 k=1024 non_enhanced=1",
                                               "scheme=rll order=5 k=1024",
                                               "order=32 k=200 n=4096",
                                               "scheme=rll order=1 k=16 n=4096",
                                               "order=3 k=17",
                                               "scheme=rll order=2 k=64",
                                               "scheme=uncoded",
                                               "scheme=uncoded k=130",
                                               "scheme=hamming",
                                               "scheme=isi-free",
                                               "scheme=mec",
                                               "scheme=reed-solomon",
                                               "scheme=reed-solomon message_bytes=128",
                                               "scheme=isi-mitigating"};

START_TEST(packed_batches_survive_the_round_trip)
{
    struct code_fixture made = make_code("%s", round_trip_codes[_i]);
    const struct code *code = &made.code;
    const size_t blocks = code->n > 200 ? 37 : 2051, bytes = packed_bytes(blocks * code->k);
    uint8_t *messages = must_allocate(bytes, 1), *decoded = must_allocate(bytes, 1);
    uint8_t *words = must_allocate(packed_bytes(blocks * code->n), 1);
    uint64_t seed = _i;
    for (size_t at = 0; at < blocks * code->k; at++)
        packed_put(messages, at, random_bits(&seed) & 1);
    encode_packed(code, messages, blocks, false, words);
    decode_packed(code, words, blocks, decoded, NULL);
    ck_assert_mem_eq(messages, decoded, bytes);

    /* Whatever is received decodes to a message of k bits. */
    limb word[WORD_LIMBS] = {0}, message[RANK_LIMBS] = {0};
    for (unsigned slot = 0; slot < code->n; slot++)
        set_bit(word, slot);
    code_decode(code, word, 1, message, NULL);
    ck_assert_double_le(limbs_scaled(message, RANK_LIMBS, code->k), 1);
    free(messages);
    free(decoded);
    free(words);
    free(made.table);
}

START_TEST(runs_join_and_split_at_any_length)
{
    uint64_t seed = 5;
    for (unsigned n = 1; n < 200; n++) {
        struct code code = make_code("scheme=uncoded k=%u", n).code;
        limb words[4 * 9], again[4 * 9], run[30] = {0};
        for (size_t block = 0; block < 9; block++)
            random_message(&code, &seed, words + block * code.word_limbs);
        join_words(&code, words, 9, run);
        for (size_t slot = 0; slot < 30 * LIMB_BITS; slot++)
            if (bit_at(run, slot) !=
                (slot < 9 * n && bit_at(words + slot / n * code.word_limbs, slot % n)))
                ck_abort_msg("n = %u: slot %zu", n, slot);
        split_words(&code, run, 9, again);
        ck_assert_mem_eq(words, again, 9 * code.word_limbs * sizeof(limb));
    }
}

START_TEST(counts_equal_the_closed_form)
{
    static const unsigned tables[][2] = {{1, 24},  {3, 37},   {1, 91},   {1, 92},
                                         {2, 700}, {1, 4096}, {32, 4096}};
    const unsigned order = tables[_i][0];
    struct fault fault;
    struct count_table *table = count_table_build(order, tables[_i][1], &fault);
    mpz_t expected, view;
    mpz_init(expected);
    for (unsigned s = 1; s <= table->top_weight; s++) {
        const struct count_row *row = &table->layers[s];
        for (unsigned d = row->entries - 1; d < row->entries; d -= 1 + row->entries / 7) {
            mpz_bin_uiui(expected, (order + 1) * (s - 1) + d - order * (s - 1), s);
            ck_assert_int_eq(mpz_cmp(expected, mpz_roinit_n(view, row_count(row, d), row->limbs)),
                             0);
        }
    }
    ck_assert_uint_eq(table->bytes, count_table_bytes(order, tables[_i][1]));
    mpz_clear(expected);
    free(table);
}

START_TEST(the_papers_figures_are_reproduced)
{
    static const unsigned lengths[] = {24, 31, 37, 42, 48};
    for (unsigned order = 1; order <= 5; order++)
        ck_assert_uint_eq(shortest_length(order, 16, false), lengths[order - 1]);
    ck_assert_uint_eq(count_storage_bits(3, 37).paper, 9359);
    ck_assert_uint_eq(count_storage_bits(3, 37).plane, 1273);
    ck_assert_uint_eq(count_storage_bits(3, shortest_length(3, 40, false)).paper, 96487);
    struct code_fixture made = make_code("non_enhanced=1");
    ck_assert_double_eq_tol(mean_free_zeros(&made.code) * 65536, 991167, 1e-3);
    free(made.table);
}

START_TEST(impossible_codes_are_refused)
{
    static const char *const cases[][2] = {{"k=16 n=36", "n must be at least 37"},
                                           {"order=0", "from 1 to 32"},
                                           {"order=32 k=1024", "4096"},
                                           {"order=33", "from 1 to 32"},
                                           {"scheme=hamming k=16", "must be 11"},
                                           {"scheme=mec order=2", "does not apply to mec"},
                                           {"scheme=reed-solomon k=12", "multiple of 8"},
                                           {"message_bytes=3", "does not apply to rlim"},
                                           {"scheme=isi-mitigating order=2", "must be 1"},
                                           {"scheme=turbo", "rlim, rll"}};
    for (size_t index = 0; index < COUNT_OF(cases); index++) {
        struct parameters parameters;
        struct fault fault;
        ck_assert(!parameters_from_text(&parameters, cases[index][0], NULL, &fault) ||
                  !code_resolve(&parameters, NULL, &fault));
        assert_mentions(fault.message, cases[index][1]);
    }
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, small_codes_equal_a_brute_force_listing, 0, 20);
    tcase_add_loop_test(tests, large_codes_equal_the_literal_algorithms, 0, COUNT_OF(large_codes));
    tcase_add_loop_test(tests, packed_batches_survive_the_round_trip, 0,
                        COUNT_OF(round_trip_codes));
    tcase_add_test(tests, runs_join_and_split_at_any_length);
    tcase_add_loop_test(tests, counts_equal_the_closed_form, 0, 7);
    tcase_add_test(tests, the_papers_figures_are_reproduced);
    tcase_add_test(tests, impossible_codes_are_refused);
}
