/* Runs every reader of input files. The first two bytes choose the options. */
#include "common/utf8.h"
#include "reader/bits.h"
#include "reader/lines.h"
#include "reader/records.h"
#include "reader/values.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void require_located(enum read_result result, const struct fault *fault)
{
    require(result == READ_END ||
            (fault->code == FAULT_INVALID && strncmp(fault->message, "in:", 3) == 0 &&
             utf8_is_printable(fault->message, strlen(fault->message))));
}

static void read_bits(struct source *source, const struct table_options *options)
{
    struct fault fault = {0};
    struct bit_reader *reader = bit_reader_open(source, options->column, &fault);
    enum read_result result;
    for (bool bit; (result = bit_reader_next(reader, &bit, &fault)) == READ_VALUE;)
        require(bit_reader_line(reader) > 0);
    require_located(result, &fault);
    bit_reader_close(reader);
}

static void read_table(struct source *source, const struct table_options *options)
{
    struct fault fault = {0};
    struct table_reader *reader = table_reader_open(source, options, &fault);
    if (!reader)
        return;
    enum read_result result;
    struct table_value value, previous = {.time_s = -INFINITY, .line = 1};
    for (; (result = table_reader_next(reader, &value, &fault)) == READ_VALUE; previous = value)
        require(isfinite(value.time_s) && value.time_s >= previous.time_s && !isinf(value.value) &&
                value.line >= previous.line);
    require_located(result, &fault);
    table_reader_close(reader);
}

static void read_records(struct source *source, const struct table_options *options)
{
    (void)options;
    struct fault fault = {0};
    struct record_reader *reader = record_reader_open(source, &fault);
    enum read_result result;
    for (struct record record;
         (result = record_reader_next(reader, &record, &fault)) == READ_VALUE;)
        require(strlen(record.cells[record.count - 1]) <= LINE_PIECE_BYTES);
    require_located(result, &fault);
    record_reader_close(reader);
}

static void run_readers(const uint8_t *bytes, size_t size, const struct table_options *options)
{
    void (*const readers[])(struct source *, const struct table_options *) = {read_bits, read_table,
                                                                              read_records};
    struct fault fault;
    for (size_t at = 0; at < sizeof readers / sizeof *readers; at++) {
        struct source *source = source_from_memory("in", bytes, size, &fault);
        readers[at](source, options);
        source_close(source);
    }
    free(text_decode(bytes, size, NULL, &fault));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const char *const columns[] = {NULL, "2", "a", "all"};
    if (size < 3)
        return 0;
    struct table_options options = {
        .mode = bytes[0] & 1,
        .column = columns[bytes[0] >> 1 & 3],
        .time_column = bytes[0] & 8 ? "1" : NULL,
        .sample_rate_hz = bytes[0] >> 4 & 1,
        .delimiter = "\0\0\0\0,;\t "[bytes[0] >> 5],
        .decimal = bytes[1] % 3,
        .blank_lines = bytes[1] / 3 % 3,
        .text_lines = bytes[1] / 9 % 3,
    };
    if (bytes[1] < UINT8_MAX || size > 8) {
        run_readers(bytes + 2, size - 2, &options);
        return 0;
    }
    /* Repetition reaches the code for lines longer than the buffer. */
    static uint8_t repeated[LINE_PIECE_BYTES + 100];
    for (size_t at = 0; at < sizeof repeated; at++)
        repeated[at] = bytes[2 + at % (size - 2)];
    run_readers(repeated, sizeof repeated, &options);
    return 0;
}
