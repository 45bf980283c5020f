#include "client/cli/feeding.h"

#include "client/cli/output.h"
#include "client/input/bit_reader.h"
#include "client/input/table_reader.h"
#include "common/memory.h"
#include "common/packed_bits.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct bit_batcher {
    struct bit_feed feed;
    uint8_t *bits;
    size_t count;
    bool failed;
};

/* Hands on the whole blocks, and keeps the start of the next. */
static bool hand_on_bits(struct bit_batcher *batcher, bool last, struct fault *fault)
{
    size_t rest = batcher->count % batcher->feed.block_bits, whole = batcher->count - rest;
    batcher->failed = (whole > 0 || last) &&
                      !(batcher->feed.take(batcher->feed.context, batcher->bits, whole, last) &&
                        flush_output(fault));
    for (size_t at = 0; at < rest; at++)
        packed_put(batcher->bits, at, packed_get(batcher->bits, whole + at));
    batcher->count = rest;
    return !batcher->failed;
}

static bool on_pause_in_bits(void *batcher, struct fault *fault)
{
    return hand_on_bits(batcher, false, fault);
}

static inline bool add_bit(struct bit_batcher *batcher, bool bit, struct fault *fault)
{
    packed_put(batcher->bits, batcher->count++, bit);
    return batcher->count < batcher->feed.block_bits * batcher->feed.batch_blocks ||
           hand_on_bits(batcher, false, fault);
}

static bool add_padded_bytes(struct bit_batcher *batcher, struct source *source,
                             struct fault *fault)
{
    uint8_t bytes[4096];
    for (size_t size = 1; size > 0;) {
        if (!source_read(source, bytes, sizeof bytes, &size, fault))
            return false;
        for (size_t at = 0; at < 8 * size; at++)
            if (!add_bit(batcher, packed_get(bytes, at), fault))
                return false;
    }
    bool added = add_bit(batcher, true, fault);
    while (added && batcher->count % batcher->feed.block_bits != 0)
        added = add_bit(batcher, false, fault);
    return added;
}

static bool add_text(struct bit_batcher *batcher, struct source *source, const char *column,
                     struct fault *fault)
{
    struct bit_reader *reader = bit_reader_open(source, column, fault);
    const struct bit_feed *feed = &batcher->feed;
    enum read_result result = reader ? READ_VALUE : READ_FAILED;
    size_t to_skip = feed->skipped_bits;
    for (bool bit;
         result == READ_VALUE && (result = bit_reader_next(reader, &bit, fault)) == READ_VALUE;) {
        if (to_skip > 0)
            to_skip--;
        else if (!add_bit(batcher, bit, fault))
            result = READ_FAILED;
    }
    size_t rest = batcher->count % feed->block_bits;
    if (result == READ_END && to_skip > 0)
        fault_set(fault, FAULT_INVALID, "%s: the bits end within the pilot", source_name(source));
    else if (result == READ_END && rest > 0)
        fault_set(
            fault, FAULT_INVALID,
            "%s:%" PRIu64 ": the bits end in a partial block: %zu of the %s = %zu that it needs",
            source_name(source), bit_reader_line(reader), rest, feed->block_name, feed->block_bits);
    bit_reader_close(reader);
    return result == READ_END && to_skip == 0 && rest == 0;
}

bool feed_bits(struct invocation *invocation, struct bit_feed feed)
{
    struct fault *fault = &invocation->fault;
    struct bit_batcher batcher = {.feed = feed};
    struct source *source = source_open(input_path(invocation), fault);
    bool fed = source &&
               (batcher.bits = allocate(packed_bytes(feed.block_bits), feed.batch_blocks, fault));
    if (fed) {
        source_on_wait(source, on_pause_in_bits, &batcher);
        fed = feed.padded_bytes ? add_padded_bytes(&batcher, source, fault)
                                : add_text(&batcher, source, invocation->flags[F_COLUMN], fault);
        /* What came before bad input is still worked on, however the pipe happened to cut it. */
        if (!batcher.failed && !hand_on_bits(&batcher, fed, fault))
            fed = false;
    }
    free(batcher.bits);
    source_close(source);
    return fed;
}

enum { BATCH_VALUES = 16384 };

struct value_batcher {
    struct value_feed feed;
    struct value_batch batch;
    uint64_t values_read;
    bool failed, warned_of_blanks;
    double times_s[BATCH_VALUES], values[BATCH_VALUES];
};

static bool hand_on_values(void *context, struct fault *fault)
{
    struct value_batcher *batcher = context;
    batcher->failed =
        (batcher->batch.count > 0 || batcher->batch.last) &&
        !(batcher->feed.take(batcher->feed.context, batcher->batch) && flush_output(fault));
    batcher->batch.count = 0;
    return !batcher->failed;
}

static bool read_table_options(struct invocation *invocation, struct table_options *options)
{
    for (enum flag_id id = F_COLUMN; id <= F_TIME_UNIT; id++)
        if (invocation->flags[id] && !table_options_set(options, flag_table[id].name,
                                                        invocation->flags[id], &invocation->fault))
            return false;
    const char *rate = invocation->parameters[P_SAMPLE_RATE];
    return !rate || table_options_set(options, "sample-rate", rate, &invocation->fault);
}

static bool takes_gaps(const struct invocation *invocation)
{
    struct parameters typed = default_parameters;
    struct fault ignored; /* the daemon reports a bad value */
    for (enum parameter_id id = P_RECEIVER; id <= P_ALLOW_GAPS; id++)
        if (invocation->parameters[id])
            parameter_parse(&typed, id, invocation->parameters[id], &ignored);
    return typed.allow_gaps || typed.receiver == RECEIVER_SEQUENCE;
}

static void warn_of_blank_line(struct value_batcher *batcher, uint64_t line)
{
    const struct value_feed *feed = &batcher->feed;
    if (batcher->warned_of_blanks || feed->block_values == 0 ||
        (batcher->values_read >= feed->pilot_values &&
         (batcher->values_read - feed->pilot_values) % feed->block_values == 0))
        return;
    batcher->warned_of_blanks = true;
    tell("warning: %s:%" PRIu64
         ": skipping a blank line inside a block; if it is a missing count, give --blank-lines gap",
         batcher->batch.source_name, line);
}

/* The daemon checks these too, but only here is the line known. */
static bool add_values(struct invocation *invocation, struct value_batcher *batcher,
                       struct table_reader *reader)
{
    struct value_batch *batch = &batcher->batch;
    struct fault *fault = &invocation->fault;
    const bool gaps = batcher->feed.mode == TABLE_SAMPLES || takes_gaps(invocation);
    struct table_value value;
    enum read_result result;
    for (double latest_s = -INFINITY;
         (result = table_reader_next(reader, &value, fault)) == READ_VALUE;) {
        if (isnan(value.value) && !gaps)
            return fail(fault, FAULT_INVALID,
                        "%s:%" PRIu64
                        ": a count is missing; give --allow-gaps to go on regardless, or "
                        "use --receiver sequence, which bridges gaps",
                        batch->source_name, value.line);
        if (value.time_s < latest_s)
            return fail(fault, FAULT_INVALID,
                        "%s:%" PRIu64
                        ": the time goes back, from %.12g s to %.12g s; is --time-column right?",
                        batch->source_name, value.line, latest_s, value.time_s);
        latest_s = batcher->times_s[batch->count] = value.time_s;
        batcher->values[batch->count++] = value.value;
        batch->last_line = value.line;
        if (value.follows_blank)
            warn_of_blank_line(batcher, value.line - 1);
        batcher->values_read++;
        if (batch->count == BATCH_VALUES && !hand_on_values(batcher, fault))
            return false;
    }
    return result == READ_END;
}

bool feed_values(struct invocation *invocation, struct value_feed feed)
{
    struct fault *fault = &invocation->fault;
    struct table_options options = {.mode = feed.mode};
    struct source *source =
        read_table_options(invocation, &options) ? source_open(feed.path, fault) : NULL;
    struct table_reader *reader = source ? table_reader_open(source, &options, fault) : NULL;
    struct value_batcher *batcher = reader ? allocate(1, sizeof *batcher, fault) : NULL;
    bool fed = false;
    if (batcher) {
        batcher->feed = feed;
        batcher->batch = (struct value_batch){batcher->times_s, batcher->values,
                                              .source_name = source_name(source)};
        source_on_wait(source, hand_on_values, batcher);
        fed = batcher->batch.last = add_values(invocation, batcher, reader);
        if (!batcher->failed && !hand_on_values(batcher, fault))
            fed = false;
    }
    free(batcher);
    table_reader_close(reader);
    source_close(source);
    return fed;
}

bool read_pilot(struct invocation *invocation, struct bit_array *pilot)
{
    const char *text = invocation->flags[F_PILOT], *path = invocation->flags[F_PILOT_FILE];
    struct fault *fault = &invocation->fault;
    if (!text && !path)
        return true;
    if (text && text[strspn(text, "01 \t\r\n,")])
        return fail(fault, FAULT_INVALID,
                    "--pilot takes only 0 and 1, not '%.1s'; for a file, use --pilot-file",
                    text + strspn(text, "01 \t\r\n,"));
    struct source *source =
        text ? source_from_memory("--pilot", text, strlen(text), fault) : source_open(path, fault);
    struct bit_reader *reader = source ? bit_reader_open(source, NULL, fault) : NULL;
    enum read_result result = reader ? READ_VALUE : READ_FAILED;
    for (bool bit;
         result == READ_VALUE && (result = bit_reader_next(reader, &bit, fault)) == READ_VALUE;) {
        if (grow(&pilot->bits, &pilot->capacity, pilot->count / 8 + 1, 1, fault))
            packed_put(pilot->bits, pilot->count++, bit);
        else
            result = READ_FAILED;
    }
    bit_reader_close(reader);
    source_close(source);
    return result == READ_END &&
           (pilot->count > 0 || fail(fault, FAULT_INVALID, "the pilot is empty"));
}

struct count_collector {
    struct count_array *array;
    struct fault *fault;
};

static bool collect_counts(void *context, struct value_batch batch)
{
    struct count_collector *collector = context;
    struct count_array *array = collector->array;
    if (batch.last && array->count + batch.count == 0)
        return fail(collector->fault, FAULT_INVALID, "%s holds no counts", batch.source_name);
    if (!grow(&array->counts, &array->capacity, array->count + batch.count, sizeof(double),
              collector->fault))
        return false;
    memcpy(array->counts + array->count, batch.values, batch.count * sizeof(double));
    array->count += batch.count;
    return true;
}

bool read_all_counts(struct invocation *invocation, const char *path, struct count_array *counts)
{
    struct count_collector collector = {counts, &invocation->fault};
    return feed_values(invocation,
                       (struct value_feed){path, TABLE_COUNTS, collect_counts, &collector, 0, 0});
}
