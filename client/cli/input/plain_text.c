#include "client/cli/input/plain_text.h"

#include "common/numbers.h"
#include "reader/bits.h"
#include "reader/values.h"

#include <math.h>

enum { MOST_CODEBOOK_SYMBOLS = 64 << 20 };

struct copy {
    const struct lines *lines;
    FILE *plain;
    uint64_t count, line;
};

void write_plain_value(const double *time_s, double value, FILE *plain)
{
    char time[NUMBER_TEXT_BYTES], number[NUMBER_TEXT_BYTES];
    fprintf(plain, "%s,%s\n", time_s ? format_real(*time_s, time) : "",
            isnan(value) ? "nan" : format_real(value, number));
}

static enum read_result copy_bit(void *context, const struct bit_reader *reader, bool bit,
                                 struct fault *fault)
{
    struct copy *copy = context;
    for (; copy->line < bit_reader_line(reader); copy->line++)
        putc_unlocked('\n', copy->plain);
    putc_unlocked('0' + bit, copy->plain);
    return value_if(++copy->count <= MOST_CODEBOOK_SYMBOLS ||
                    copy->lines->options.kind == INPUT_BITS ||
                    fail(fault, FAULT_LIMIT, "%s is too large for a codebook", copy->lines->name));
}

static bool copy_values(struct text *text, struct copy *copy, struct fault *fault)
{
    struct value_reader *reader = value_reader_open(text, fault);
    enum read_result result = reader ? READ_VALUE : READ_FAILED;
    for (struct value value; result == READ_VALUE && !ferror(copy->plain) &&
                             (result = value_reader_next(reader, &value, fault)) == READ_VALUE;) {
        if (copy->count++ == 0)
            fputs("time,value\n", copy->plain);
        write_plain_value(value_reader_has_times(reader) ? &value.time_s : NULL, value.value,
                          copy->plain);
    }
    value_reader_close(reader);
    return result != READ_FAILED;
}

bool write_plain_text(struct text *text, FILE *plain, struct fault *fault)
{
    if (!text)
        return false;
    struct copy copy = {text_lines(text), plain, .line = 1};
    const enum input_kind kind = copy.lines->options.kind;
    const bool is_bits = kind == INPUT_BITS || kind == INPUT_CODEBOOK;
    if (is_bits ? !read_each_bit(text, copy_bit, &copy, NULL, fault)
                : !copy_values(text, &copy, fault))
        return false;
    if (is_bits && copy.count > 0)
        putc_unlocked('\n', plain);
    return copy.count > 0 || fail_on_line(copy.lines, 0, fault, "it holds no %s",
                                          kind == INPUT_CODEBOOK ? "codewords"
                                          : is_bits              ? "bits"
                                                                 : "values");
}
