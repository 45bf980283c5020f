#include "common/memory.h"
#include "common/numbers.h"
#include "common/text_decoder.h"
#include "common/utf8.h"
#include "tests/unit/support.h"

#include <stdlib.h>

#define BYTES(literal) literal, sizeof(literal) - 1

static const struct {
    const char *bytes;
    size_t size;
    const char *text;
} examples[] = {
    {BYTES(""), ""},
    {BYTES("7"), "7"},
    {BYTES("a\r\nb\rc\n\r\r\n"), "a\nb\nc\n\n\n"},
    {BYTES("\xEF\xBB\xBFk: \xC2\xB5"), "k: \u00B5"},
    {BYTES("5 \xB5s \x80 \xE9"), "5 \u00B5s \u20AC \u00E9"},
    {BYTES("\xFF\xFEk\0\r\0\n\0\x12\x22"), "k\n\u2212"},
    {BYTES("\xFE\xFF\0k\xD8\x3D\xDE\x00"), "k\U0001F600"},
    {BYTES("k\0:\0"), "k:"},
    {BYTES("k\0"), "k"},
    {BYTES("\0k\0:"), "k:"},
    {BYTES("\xFF\xFE\0\0k\0\0\0"), "k"},
    {BYTES("\0\0\xFE\xFF\0\x01\xF6\0"), "\U0001F600"},
    {BYTES("k\0\x3D\xD8k\0k"), "k\uFFFDk\uFFFD"},
};

START_TEST(decodes_an_example)
{
    struct fault fault;
    size_t length;
    char *text =
        text_decode((const uint8_t *)examples[_i].bytes, examples[_i].size, &length, &fault);
    ck_assert_pstr_eq(text, examples[_i].text);
    ck_assert_uint_eq(length, strlen(examples[_i].text));
    free(text);
}
END_TEST

START_TEST(refuses_a_binary_file)
{
    struct fault fault;
    ck_assert_ptr_null(text_decode((const uint8_t *)BYTES("PK\3\4\x14\0"), NULL, &fault));
    assert_mentions(fault.message, "not a text file");
}
END_TEST

START_TEST(holds_back_no_finished_line)
{
    struct text_decoder narrow = {0}, wide = {0}, legacy = {0};
    char text[TEXT_DECODER_ROOM(4)];
    ck_assert_uint_eq(text_decoder_convert(&narrow, (const uint8_t *)BYTES("5\r"), false, text), 2);
    ck_assert_uint_eq(text_decoder_convert(&wide, (const uint8_t *)BYTES("5\0\n\0"), false, text),
                      2);
    ck_assert_uint_eq(text_decoder_convert(&legacy, (const uint8_t *)BYTES("\xE9\n"), false, text),
                      3);
}
END_TEST

START_TEST(any_bytes_in_any_chunks_give_the_same_valid_text)
{
    static const uint8_t telling[] = {0,    0,    '\r', '\n', 'a',  0xFF,
                                      0xFE, 0xD8, 0xDC, 0xE2, 0x88, 0xF0};
    uint64_t seed = 1;
    for (int round = 0; round < 20000; round++) {
        uint8_t bytes[24];
        size_t size = random_bits(&seed) % sizeof bytes;
        for (size_t at = 0; at < size; at++)
            bytes[at] =
                round % 4 ? telling[random_bits(&seed) % sizeof telling] : random_bits(&seed);
        char whole[TEXT_DECODER_ROOM(sizeof bytes)], pieces[sizeof whole];
        struct text_decoder at_once = {0}, chunked = {0};
        size_t length = text_decoder_convert(&at_once, bytes, size, true, whole), joined = 0;
        for (size_t at = 0, chunk; at < size; at += chunk) {
            chunk = smaller(random_bits(&seed) % 4, size - at);
            joined += text_decoder_convert(&chunked, bytes + at, chunk, false, pieces + joined);
        }
        joined += text_decoder_convert(&chunked, NULL, 0, true, pieces + joined);
        size_t valid = 0;
        while (utf8_character_bytes(whole + valid, length - valid) > 0 && whole[valid] != '\r')
            valid += utf8_character_bytes(whole + valid, length - valid);
        ck_assert(valid == length && joined == length && memcmp(whole, pieces, length) == 0);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, decodes_an_example, 0, COUNT_OF(examples));
    tcase_add_test(tests, refuses_a_binary_file);
    tcase_add_test(tests, holds_back_no_finished_line);
    tcase_add_test(tests, any_bytes_in_any_chunks_give_the_same_valid_text);
}
