/* Runs every reader of text, on the bytes whole and in small parts, which must come to the same.
 * The first two bytes choose the options. */
#include "common/numbers.h"
#include "common/utf8.h"
#include "reader/bits.h"
#include "reader/records.h"
#include "reader/values.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_VALUES = 100000 };

struct reading {
    const uint8_t *bytes;
    size_t size, part_bytes;
    uint64_t digest;
    struct fault fault;
};

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void digest(struct reading *reading, const void *bytes, size_t size)
{
    for (size_t at = 0; at < size; at++)
        reading->digest = reading->digest * 31 + ((const uint8_t *)bytes)[at];
}

static void hear(void *context, bool is_warning, const char *sentence)
{
    (void)is_warning;
    require(utf8_is_printable(sentence, strlen(sentence)));
    digest(context, sentence, strlen(sentence));
}

static bool fetch(void *context, struct text *text, struct fault *fault)
{
    struct reading *reading = context;
    const size_t some = smaller(reading->size, reading->part_bytes);
    (void)fault;
    text_offer(text, reading->bytes, some, some == reading->size);
    reading->bytes += some;
    reading->size -= some;
    return true;
}

static enum read_result read_bits(struct text *text, struct reading *reading)
{
    struct bit_reader *reader = bit_reader_open(text, &reading->fault);
    enum read_result result;
    for (bool bit; (result = bit_reader_next(reader, &bit, &reading->fault)) == READ_VALUE;) {
        require(bit_reader_line(reader) > 0);
        digest(reading, &bit, sizeof bit);
    }
    bit_reader_close(reader);
    return result;
}

static enum read_result read_values(struct text *text, struct reading *reading)
{
    struct value_reader *reader = value_reader_open(text, &reading->fault);
    enum read_result result = READ_END;
    struct value value, previous = {.time_s = -INFINITY, .line = 1};
    for (int count = 0; count < MOST_VALUES &&
                        (result = value_reader_next(reader, &value, &reading->fault)) == READ_VALUE;
         previous = value, count++) {
        require(isfinite(value.time_s) && value.time_s >= previous.time_s && !isinf(value.value) &&
                value.line >= previous.line);
        digest(reading, (double[]){value.time_s, value.value}, 2 * sizeof(double));
    }
    value_reader_close(reader);
    return result;
}

static enum read_result read_records(struct text *text, struct reading *reading)
{
    struct record_reader *reader = record_reader_open(text, &reading->fault);
    enum read_result result;
    for (struct record record;
         (result = record_reader_next(reader, &record, &reading->fault)) == READ_VALUE;)
        require(strlen(record.cells[record.count - 1]) <= LINE_PIECE_BYTES);
    record_reader_close(reader);
    return result;
}

static uint64_t read_all(struct reading reading, struct text_setup setup)
{
    setup.listener = (struct listener){hear, &reading};
    struct text *text = text_open(&setup, &reading.fault);
    const enum input_kind kind = setup.options.kind;
    const enum read_result result = !text                   ? READ_END
                                    : kind == INPUT_RESULTS ? read_records(text, &reading)
                                    : kind >= INPUT_BITS    ? read_bits(text, &reading)
                                                            : read_values(text, &reading);
    text_close(text);
    require(result != READ_WAIT);
    if (result == READ_FAILED) {
        require(reading.fault.code == FAULT_INVALID || reading.fault.code == FAULT_LIMIT);
        hear(&reading, true, reading.fault.message);
    }
    return reading.digest;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const char *const columns[] = {NULL, "2", "a", "all"};
    static uint8_t repeated[LINE_PIECE_BYTES + 100];
    if (size < 3)
        return 0;
    struct text_setup setup = {
        .name = "in",
        .options = {.column = columns[bytes[0] >> 1 & 3],
                    .time_column = bytes[0] & 8 ? "1" : NULL,
                    .sample_rate_hz = bytes[0] >> 4 & 1,
                    .delimiter = "\0\0\0\0,;\t "[bytes[0] >> 5],
                    .decimal = bytes[1] % 3,
                    .blank_lines = bytes[1] / 3 % 3,
                    .text_lines = bytes[1] / 9 % 3,
                    .row = bytes[1] / 27 % 4 == 3 ? 2 : 0},
        .origin = bytes[0] & 1 ? FROM_PORT : FROM_FILE,
        .room_bytes = 1 << 20,
        .fetch = fetch,
    };
    struct reading whole = {bytes + 2, size - 2, .part_bytes = SIZE_MAX};
    /* Repetition reaches the code for lines longer than the buffer. */
    if (bytes[1] == UINT8_MAX && size <= 8) {
        for (size_t at = 0; at < sizeof repeated; at++)
            repeated[at] = bytes[2 + at % (size - 2)];
        whole.bytes = repeated;
        whole.size = sizeof repeated;
    }
    struct reading parts = whole;
    parts.part_bytes = 1 + whole.size / 16;
    for (setup.options.kind = 0; setup.options.kind <= INPUT_RESULTS; setup.options.kind++)
        require(read_all(whole, setup) == read_all(parts, setup));
    return 0;
}
