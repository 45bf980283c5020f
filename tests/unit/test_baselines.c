#include "daemon/codec/packing.h"
#include "tests/support/fixtures.h"
#include "tests/unit/support.h"

#include <fec.h>

static limb encoded(const struct code *code, limb message, bool previous)
{
    limb word;
    code_encode(code, &message, 1, previous, &word);
    return word;
}

static limb decoded(const struct code *code, limb word)
{
    limb message;
    code_decode(code, &word, 1, &message, NULL);
    return message;
}

static limb spelt(const char *symbols)
{
    limb word = 0;
    for (size_t slot = 0; symbols[slot]; slot++)
        word |= (limb)(symbols[slot] == '1') << slot;
    return word;
}

START_TEST(hamming_corrects_every_single_error)
{
    struct code code = make_code("scheme=hamming").code;
    ck_assert_uint_eq(encoded(&code, 1 << 10, false), spelt("111000000000000"));
    ck_assert_uint_eq(encoded(&code, 1, false), spelt("110100010000001"));
    for (limb message = 0; message < 1 << 11; message++)
        for (unsigned position = 0; position <= 15; position++)
            if (decoded(&code, encoded(&code, message, false) ^ 1U << position >> 1) != message)
                ck_abort_msg("message %lu, position %u", message, position);
}

START_TEST(isi_free_follows_its_table_and_survives_moved_ones)
{
    static const char *const table[2][4] = {{"0000", "0001", "0011", "0111"},
                                            {"1111", "1000", "1100", "1110"}};
    struct code code = make_code("scheme=isi-free").code;
    for (limb message = 0; message < 4; message++) {
        for (int previous = 0; previous < 2; previous++) {
            limb word = encoded(&code, message, previous);
            ck_assert_uint_eq(word, spelt(table[previous][message]));
            for (limb moved = 0; moved < 16; moved++)
                if (count_ones(moved) == count_ones(word))
                    ck_assert_uint_eq(decoded(&code, moved), message);
        }
    }
    limb messages[] = {1, 0, 2, 3}, words[4];
    code_encode(&code, messages, 4, false, words);
    ck_assert_uint_eq(words[1], spelt("1111"));
    ck_assert_uint_eq(words[2], spelt("1100"));
    ck_assert_uint_eq(words[3], spelt("0111"));
}

START_TEST(mec_takes_the_nearest_word_and_the_lowest_on_a_tie)
{
    struct code code = make_code("scheme=mec").code;
    uint64_t seed = 1;
    ck_assert_uint_eq(encoded(&code, 0, false), spelt("1"));
    ck_assert_uint_eq(encoded(&code, 3, false), spelt("0000011"));
    for (limb message = 0; message < 16; message++)
        for (unsigned slot = 0; slot < 31; slot++)
            ck_assert_uint_eq(decoded(&code, encoded(&code, message, false) ^ (limb)1 << slot),
                              message);
    for (int trial = 0; trial < 50000; trial++) {
        limb word = low_bits(31), nearest = 0;
        for (int thinning = trial % 6; thinning >= 0; thinning--)
            word &= random_bits(&seed);
        for (limb message = 1; message < 16; message++)
            if (count_ones(word ^ encoded(&code, message, false)) <
                count_ones(word ^ encoded(&code, nearest, false)))
                nearest = message;
        if (decoded(&code, word) != nearest)
            ck_abort_msg("word %lx", word);
    }
}

START_TEST(reed_solomon_matches_libfec_and_corrects_any_one_byte)
{
    static const int sizes[] = {1, 2, 6, 7, 30, 128};
    const int size = sizes[_i];
    struct code code = make_code("scheme=reed-solomon message_bytes=%d", size).code;
    void *reference = init_rs_char(8, 0x11D, 0, 1, 2, 255 - size - 2);
    uint64_t seed = size;
    for (int trial = 0; trial < 3000; trial++) {
        uint8_t expected[130], word[130] = {0}, message[128] = {0};
        for (int at = 0; at < size; at++)
            expected[at] = (uint8_t)random_bits(&seed);
        encode_rs_char(reference, expected, expected + size);
        encode_packed(&code, expected, 1, false, word);
        ck_assert_mem_eq(word, expected, size + 2);
        word[(size_t)(random_uniform(&seed) * (size + 2))] ^= (uint8_t)random_bits(&seed);
        decode_packed(&code, word, 1, message, NULL);
        ck_assert_mem_eq(message, expected, size);
    }
    free_rs_char(reference);
}

START_TEST(reed_solomon_returns_the_received_bytes_on_failure)
{
    struct code code = make_code("scheme=reed-solomon").code;
    /* Equal errors in two bytes cancel in the first syndrome, which no single error does. */
    uint8_t word[4] = {0}, message[2] = {0};
    encode_packed(&code, (const uint8_t *)"ab", 1, false, word);
    word[0] ^= 0x20;
    word[1] ^= 0x20;
    decode_packed(&code, word, 1, message, NULL);
    ck_assert_mem_eq(message, "AB", 2);
}

START_TEST(total_ones_equal_a_listing)
{
    static const char *const schemes[] = {"uncoded k=7", "hamming",      "isi-free",
                                          "mec",         "reed-solomon", "isi-mitigating"};
    struct code_fixture made = make_code("scheme=%s", schemes[_i]);
    limb total[RANK_LIMBS], listed = 0;
    for (limb message = 0; message < 2U << made.code.k; message++)
        listed += count_ones(encoded(&made.code, message / 2, message % 2));
    code_total_ones(&made.code, total);
    ck_assert_uint_eq(2 * total[0], listed);
    free(made.table);
}

START_TEST(isi_mitigating_removes_the_one_that_follows_a_one)
{
    struct code_fixture made = make_code("scheme=isi-mitigating");
    struct code_fixture twin = make_code("scheme=rll order=1 non_enhanced=1");
    ck_assert_uint_eq(made.code.n, 24);
    for (limb message = 0; message < 1 << 16; message++) {
        limb word = encoded(&made.code, message, false);
        if (word != encoded(&twin.code, message, false) ||
            decoded(&made.code, (word | word << 1 | 1) & low_bits(24)) != message)
            ck_abort_msg("message %lu", message);
    }
    free(made.table);
    free(twin.table);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, hamming_corrects_every_single_error);
    tcase_add_test(tests, isi_free_follows_its_table_and_survives_moved_ones);
    tcase_add_test(tests, mec_takes_the_nearest_word_and_the_lowest_on_a_tie);
    tcase_add_loop_test(tests, reed_solomon_matches_libfec_and_corrects_any_one_byte, 0, 6);
    tcase_add_test(tests, reed_solomon_returns_the_received_bytes_on_failure);
    tcase_add_loop_test(tests, total_ones_equal_a_listing, 0, 6);
    tcase_add_test(tests, isi_mitigating_removes_the_one_that_follows_a_one);
}
