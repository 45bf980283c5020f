#include "common/memory.h"
#include "reader/bits.h"
#include "tests/unit/input_support.h"

#include <stdlib.h>

enum { MOST_BITS = 100000 };

/* The bits as text, or the error. */
static const char *read_bits(const char *text, const char *column)
{
    static char bits[MOST_BITS + 1];
    static struct fault fault;
    struct source *source = source_from_memory("in", text, strlen(text), &fault);
    struct bit_reader *reader = bit_reader_open(
        source_text(source, &(struct input_options){INPUT_BITS, .column = column}, &fault), &fault);
    enum read_result result;
    size_t count = 0;
    for (bool bit; (result = bit_reader_next(reader, &bit, &fault)) == READ_VALUE;)
        if (count < MOST_BITS)
            bits[count++] = bit ? '1' : '0';
    bits[count] = '\0';
    bit_reader_close(reader);
    source_close(source);
    return result == READ_END ? bits : fault.message;
}

static const struct {
    const char *text, *column;
} spellings_of_0110[] = {
    {"0110", NULL},
    {"\uFEFF01\r\n\r\n 1\t0\u00A0\r\n", NULL},
    {"0,1,1,0,\n", NULL},
    {"\"0\";\"1\"\n'1';'0'\n", NULL},
    {"[0, 1, 1, 0]\n", NULL},
    {"# run 1010\n01 # first 1\n# 1\n10\n", NULL},
    {"Run 1 of 2024-01-01\n-----\nbits\n0\n1\n1\n0\nEND\n", NULL},
    {"10 March 2024\n0110\n", NULL},
    {"My message\n01 10\n", NULL},
    {"My message\nRun 5\n0110\n", NULL},
    {"0.0\n1.0\n1.000000000000000000e+00\n0E+00\n", NULL},
    {"0,0;1,0;1,00;0,0\n", NULL},
    {"sep=;\n0;1;1;0\n", NULL},
    {"index,bit\n0,0\n1,1\n2,1\n3,0\n", NULL},
    {"index,bit\n-,-\n0,0\n1,1\n2,1\n3,0\nEND\n", NULL},
    {",0\n0,0\n1,1\n2,1\n3,0\n", "2"},
    {"time;bit\n0,5;0,0\n1,0;1,0\n1,5;1,0\n2,0;0,0\n", NULL},
    {"tx,rx\n1,0\n1,1\n0,1\n0,0\n", "RX"},
    {"name,word\nfirst,01\nsecond,10\n", "word"},
    {"7 0\n8 1\n9 1\n10 0\n", "2"},
    {"a,b\n0,1\n1,0\n", "all"},
    {"My title\nTrial 1\n,0\n,1\n,1\n,0\n", NULL},
};

START_TEST(reads_a_spelling)
{
    ck_assert_str_eq(read_bits(spellings_of_0110[_i].text, spellings_of_0110[_i].column), "0110");
}
END_TEST

static const struct {
    const char *text, *column, *message;
} mistakes[] = {
    {"01x1", NULL, "in:1:3: 'x' is not a bit"},
    {"0102\n0101\n", NULL, "in:1:4: '2'"},
    {"x0101\n0101\n", NULL, "in:1:1: 'x'"},
    {"01xx1\n0101\n", NULL, "in:1:3: 'x'"},
    {"0101\n01\u00A0\u00E91", NULL, "in:2:4: '\u00E9'"},
    {"0101\nO101\n", NULL, "in:2:1: 'O'"},
    {"hello", NULL, "in:1:1: 'h'"},
    {"bits: 0110\n0101\n", NULL, "in:1:1: 'b'"},
    {"01\nEND\n10\n", NULL, "in:2:1: 'E'"},
    {"0\n1\nNaN\n", NULL, "in:3:1: 'N'"},
    {"0,,1\n", NULL, "in:1:3: an empty cell"},
    {"0.1\n", NULL, "in:1:2: '.'"},
    {"10.0\n", NULL, "in:1:3: '.'"},
    {"0 -1\n", NULL, "in:1:3: '-'"},
    {"0,1\n1,0\n2,1\n", NULL,
     "in:3:1: '2' is not a bit (0 or 1); if this is a table, give --column"},
    {"tx,rx\n0,1\n1,0\n", NULL, "in:2: several columns"},
    {"tx rx\n0 1\n1 0\n", NULL, "--column"},
    {"1,0\n0,0\n1,0\n1,0\n", NULL, "decimal comma"},
    {"index,bit\n0,1\n1,\n", NULL, "in:3: \"\" in column 2"},
    {"index,bit\n0,1\n", "word", "\"index\", \"bit\""},
};

START_TEST(names_a_mistake)
{
    const char *message = read_bits(mistakes[_i].text, mistakes[_i].column);
    assert_mentions(message, mistakes[_i].message);
}
END_TEST

START_TEST(reads_long_rows_and_finds_one_stray_in_them)
{
    static const char *const cell_ends[] = {"", " ", ",", ".0, ", ",0;", "\u00A0", ".00e+00\t"};
    static char bits[MOST_BITS + 1], text[MOST_BITS * 10];
    uint64_t seed = _i;
    char *end = text, place[32];
    size_t stray = random_bits(&seed) % MOST_BITS, stray_offset = 0;
    for (size_t at = 0; at < MOST_BITS; at++) {
        if (at == stray)
            stray_offset = (size_t)(end - text);
        bits[at] = *end++ = (char)('0' + random_bits(&seed) % 2);
        end = stpcpy(end, cell_ends[_i]);
    }
    ck_assert(strcmp(read_bits(text, NULL), bits) == 0);
    text[stray_offset] = 'x';
    snprintf(place, sizeof place, "in:1:%zu: 'x'", stray_offset + 1 - (_i == 5 ? stray : 0));
    assert_mentions(read_bits(text, NULL), place);
}
END_TEST

START_TEST(hands_over_each_line_of_a_pipe_at_once)
{
    struct live_feed feed;
    struct fault fault;
    bool bit;
    live_feed_open(&feed, (const char *const[]){"1\n", "# wait\n0\r", "\n1\n", NULL});
    struct bit_reader *reader = bit_reader_open(
        source_text(feed.source, &(struct input_options){.kind = INPUT_BITS}, &fault), &fault);
    static const uint64_t lines[] = {1, 3, 4};
    for (size_t at = 0; at < COUNT_OF(lines); at++) {
        ck_assert_int_eq(bit_reader_next(reader, &bit, &fault), READ_VALUE);
        ck_assert_uint_eq(feed.chunks_sent, at + 1);
        ck_assert_uint_eq(bit_reader_line(reader), lines[at]);
    }
    ck_assert_int_eq(bit_reader_next(reader, &bit, &fault), READ_FAILED);
    ck_assert_int_eq(fault.code, FAULT_CANCELLED);
    bit_reader_close(reader);
    live_feed_close(&feed);
}
END_TEST

START_TEST(names_a_missing_file)
{
    struct fault fault;
    ck_assert_ptr_null(source_open("no/such/file", &fault));
    assert_mentions(fault.message, "no/such/file: cannot open");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, reads_a_spelling, 0, COUNT_OF(spellings_of_0110));
    tcase_add_loop_test(tests, names_a_mistake, 0, COUNT_OF(mistakes));
    tcase_add_loop_test(tests, reads_long_rows_and_finds_one_stray_in_them, 0, 7);
    tcase_add_test(tests, hands_over_each_line_of_a_pipe_at_once);
    tcase_add_test(tests, names_a_missing_file);
}
