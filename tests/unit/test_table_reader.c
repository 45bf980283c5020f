#include "common/memory.h"
#include "reader/records.h"
#include "reader/values.h"
#include "tests/unit/input_support.h"
#include "tests/unit/table_examples.h"

enum { TEXT_BYTES = 1 << 20 };

/* The values as an example spells them, or the error. */
static const char *read_table(enum input_kind kind, const char *text, const char *flags)
{
    static char values[TEXT_BYTES];
    static struct fault fault;
    struct input_options options = {.kind = kind};
    char words[100];
    snprintf(words, sizeof words, "%s", flags);
    for (char *flag = strtok(words, "="); flag; flag = strtok(NULL, "="))
        ck_assert(input_options_set(&options, flag, strtok(NULL, " "), &fault));
    struct source *source = source_from_memory("in", text, strlen(text), &fault);
    struct value_reader *reader = value_reader_open(source_text(source, &options, &fault), &fault);
    struct value value;
    enum read_result result;
    char *end = values;
    values[1] = '\0';
    while ((result = value_reader_next(reader, &value, &fault)) == READ_VALUE)
        end += kind == INPUT_COUNTS ? sprintf(end, " %g", value.value)
                                    : sprintf(end, " %g:%g", value.time_s, value.value);
    value_reader_close(reader);
    source_close(source);
    return result == READ_END ? values + 1 : fault.message;
}

static const char *read_example(enum input_kind kind, const struct example *example)
{
    return read_table(kind, example->text, example->flags);
}

START_TEST(reads_counts)
{
    ck_assert_str_eq(read_example(INPUT_COUNTS, &count_examples[_i]), count_examples[_i].expected);
}
END_TEST

START_TEST(reads_samples)
{
    ck_assert_str_eq(read_example(INPUT_SAMPLES, &sample_examples[_i]),
                     sample_examples[_i].expected);
}
END_TEST

START_TEST(refuses_counts)
{
    assert_mentions(read_example(INPUT_COUNTS, &count_mistakes[_i]), count_mistakes[_i].expected);
}
END_TEST

START_TEST(refuses_samples)
{
    assert_mentions(read_example(INPUT_SAMPLES, &sample_mistakes[_i]),
                    sample_mistakes[_i].expected);
}
END_TEST

#define PICK(seed, ...)                                                                            \
    ((const char *[]){__VA_ARGS__})[random_bits(seed) % COUNT_OF(((const char *[]){__VA_ARGS__}))]

START_TEST(every_dialect_gives_the_same_samples)
{
    uint64_t seed = 1;
    for (int round = 0; round < 3000; round++) {
        const char *between = PICK(&seed, ",", ", ", ";", "\t", " ", "   ");
        const char *quote = PICK(&seed, "", "\""),
                   *newline = PICK(&seed, "\n", "\r\n", "\r", "\n\n");
        const char *mark = *between == ',' && !*quote ? "." : PICK(&seed, ".", ",");
        const char *note = PICK(&seed, "", "ok");
        char text[1000], expected[200], *end = text, *expected_end = expected;
        end += sprintf(end, "%s%s", PICK(&seed, "", "\uFEFF"),
                       PICK(&seed, "", "Run 7 of the salt test\n", "# a, b\n", "Gain;2\n\n"));
        if (random_bits(&seed) % 2)
            end += sprintf(end, "time%slevel%s%s%s", between, between, note, newline);
        for (int row = 0; row < 5; row++) {
            int whole = (int)(random_bits(&seed) % 2000) - 1000;
            bool gap = random_bits(&seed) % 5 == 0;
            end += sprintf(end, "%s%d%s5%s%s%s", quote, row, mark, quote, between, quote);
            end += gap ? sprintf(end, "NaN") : sprintf(end, "%d%s25", whole, mark);
            end += sprintf(end, "%s%s%s%s", quote, *note ? between : "", note, newline);
            expected_end += gap ? sprintf(expected_end, " %d.5:nan", row)
                                : sprintf(expected_end, " %d.5:%d.25", row, whole);
        }
        sprintf(end, "%s", PICK(&seed, "", "END", "\n\n", "End of run 7\n"));
        const char *values = read_table(INPUT_SAMPLES, text, "");
        ck_assert_msg(strcmp(values, expected + 1) == 0, "%s\ngave %s", text, values);
    }
}
END_TEST

START_TEST(reads_a_row_longer_than_its_buffer)
{
    static const char *const delimiters[] = {",", " ", "; ", "\t"};
    static char text[TEXT_BYTES], expected[TEXT_BYTES];
    uint64_t seed = _i;
    char *end = text, *expected_end = expected;
    for (int at = 0; at < 100000; at++) {
        int count = (int)(random_bits(&seed) % 300) - 9;
        bool gap = _i != 1 && at > 0 && at % 7 == 0;
        end += sprintf(end, gap ? "%s" : "%s%d", at ? delimiters[_i] : "", count);
        expected_end += sprintf(expected_end, gap ? " nan" : " %d", count);
    }
    ck_assert(strcmp(read_table(INPUT_COUNTS, text, ""), expected + 1) == 0);
}
END_TEST

static const struct {
    const char *chunks[3];
    size_t per_line;
} live_examples[] = {
    {{"5\n", "6\n"}, 1},
    {{"slot,count\n0,5\n", "1,6\r"}, 1},
    {{"1 2 3 4\n", "2 3 4 5\n"}, 4},
};

START_TEST(hands_over_each_line_of_a_pipe_at_once)
{
    struct live_feed feed;
    struct fault fault;
    struct value value;
    live_feed_open(&feed, live_examples[_i].chunks);
    struct value_reader *reader =
        value_reader_open(source_text(feed.source, &(struct input_options){0}, &fault), &fault);
    for (size_t at = 0; at < 2 * live_examples[_i].per_line; at++) {
        ck_assert_int_eq(value_reader_next(reader, &value, &fault), READ_VALUE);
        ck_assert_uint_eq(feed.chunks_sent, at / live_examples[_i].per_line + 1);
    }
    value_reader_close(reader);
    live_feed_close(&feed);
}
END_TEST

START_TEST(refuses_bad_flags)
{
    static const char *const flags[] = {"delimiter", "decimal", "time-unit", "sample-rate",
                                        "blank-lines"};
    struct input_options options = {0};
    struct fault fault;
    for (size_t at = 0; at < COUNT_OF(flags); at++) {
        ck_assert(!input_options_set(&options, flags[at], "0", &fault));
        assert_mentions(fault.message, flags[at]);
    }
}
END_TEST

static const struct example record_examples[] = {
    {"a,b\r\n\"x, \"\"y\"\"\nz\",\r\n\r\n1;2,3", "", "1<a><b>2<x, \"y\"\nz><>5<1;2><3>"},
    {"a;b\n1,5;2\n", "", "1<a><b>2<1,5><2>"},
    {"sep=;\na;b,c\n", "", "2<a><b,c>"},
    {"a b\tc\n#1\t\n", "", "1<a b><c>2<#1><>"},
    {"a,b\n1\n", "", "1<a><b>in:2: the header has 2 cells, but this row has 1"},
};

START_TEST(reads_records)
{
    const char *text = record_examples[_i].text;
    char seen[1000], *end = seen;
    struct fault fault = {0};
    struct source *source = source_from_memory("in", text, strlen(text), &fault);
    struct record_reader *reader = record_reader_open(
        source_text(source, &(struct input_options){.kind = INPUT_RESULTS}, &fault), &fault);
    for (struct record record; record_reader_next(reader, &record, &fault) == READ_VALUE;) {
        if (end == seen)
            record_reader_take_header(reader);
        end += sprintf(end, "%d", (int)record.line);
        for (size_t at = 0; at < record.count; at++)
            end += sprintf(end, "<%s>", record.cells[at]);
    }
    sprintf(end, "%s", fault.message);
    ck_assert_str_eq(seen, record_examples[_i].expected);
    record_reader_close(reader);
    source_close(source);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, reads_counts, 0, COUNT_OF(count_examples));
    tcase_add_loop_test(tests, reads_samples, 0, COUNT_OF(sample_examples));
    tcase_add_loop_test(tests, refuses_counts, 0, COUNT_OF(count_mistakes));
    tcase_add_loop_test(tests, refuses_samples, 0, COUNT_OF(sample_mistakes));
    tcase_add_test(tests, every_dialect_gives_the_same_samples);
    tcase_add_loop_test(tests, reads_a_row_longer_than_its_buffer, 0, 4);
    tcase_add_loop_test(tests, hands_over_each_line_of_a_pipe_at_once, 0, COUNT_OF(live_examples));
    tcase_add_test(tests, refuses_bad_flags);
    tcase_add_loop_test(tests, reads_records, 0, COUNT_OF(record_examples));
}
