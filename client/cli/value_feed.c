#include "client/cli/value_feed.h"

#include "client/cli/commands.h"
#include "client/cli/input/input_choice.h"
#include "client/cli/kind_lines.h"
#include "client/cli/output.h"
#include "common/memory.h"
#include "reader/values.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BATCH_VALUES = 16384 };

struct value_batcher {
    struct value_feed feed;
    struct value_batch batch;
    struct source *source;
    uint64_t values_read;

    bool takes_gaps, failed, warned_of_blanks;
    double times_s[BATCH_VALUES], values[BATCH_VALUES];
};

static bool hand_on_values(void *context, struct fault *fault)
{
    struct value_batcher *batcher = context;
    batcher->failed =
        (batcher->batch.count > 0 || batcher->batch.last) &&
        !(batcher->feed.take(batcher->feed.context, batcher->batch) && flush_output(fault));
    batcher->failed =
        batcher->failed || (batcher->feed.tick && !batcher->feed.tick(batcher->feed.context));
    batcher->batch.count = 0;
    if (batcher->feed.has_enough && *batcher->feed.has_enough)
        source_stop(batcher->source);
    return !batcher->failed;
}

static bool command_takes_gaps(const struct invocation *invocation)
{
    struct parameters typed = default_parameters;
    struct fault ignored; /* the daemon reports a bad value */
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        if (invocation->parameters[id] && parameter_table[id].group == GROUP_RECEIVER)
            parameter_parse(&typed, id, invocation->parameters[id], &ignored);
    return takes_gaps(&typed) || invocation->command->run == run_receive;
}

static bool is_within_block(const struct value_batcher *batcher)
{
    const struct value_feed *feed = &batcher->feed;
    return feed->block_values > 0 &&
           (batcher->values_read < feed->pilot_values ||
            (batcher->values_read - feed->pilot_values) % feed->block_values != 0);
}

static void warn_of_blank_line(struct value_batcher *batcher, uint64_t line)
{
    if (batcher->warned_of_blanks || !is_within_block(batcher))
        return;
    batcher->warned_of_blanks = true;
    source_warn(
        batcher->source, line,
        "skipping a blank line inside a block; if it is a missing count, give --blank-lines gap");
}

/* The daemon checks for gaps too, but only here is the line known. */
static bool add_value(struct value_batcher *batcher, struct value value, struct fault *fault)
{
    struct value_batch *batch = &batcher->batch;
    if (isnan(value.value) && !batcher->takes_gaps)
        return fail(fault, FAULT_INVALID,
                    "%s:%" PRIu64 ": a count is missing; give --allow-gaps to go on regardless, or "
                    "use --receiver sequence, which bridges gaps",
                    batch->source_name, value.line);
    batcher->times_s[batch->count] = value.time_s;
    batcher->values[batch->count++] = value.value;
    batch->last_line = value.line;
    if (value.follows_blank)
        warn_of_blank_line(batcher, value.line - 1);
    batcher->values_read++;
    return batch->count < BATCH_VALUES || hand_on_values(batcher, fault);
}

/* A board starts with a new block, so the one that its reset cut short ends in gaps. */
static bool fill_block(struct value_batcher *batcher, uint64_t line, struct fault *fault)
{
    source_warn(batcher->source, line, "the board was reset");
    while (is_within_block(batcher))
        if (!add_value(batcher, (struct value){.value = NAN, .line = line}, fault))
            return false;
    return true;
}

static bool add_values(struct value_batcher *batcher, struct value_reader *reader,
                       struct fault *fault)
{
    struct kind_lines lines = {
        .reader = reader, .source = batcher->source, .kinds = batcher->feed.line_values};
    while (batcher->feed.most_values == 0 || batcher->values_read < batcher->feed.most_values) {
        struct value value;
        const enum read_result result = lines.kinds > 1 ? kind_lines_next(&lines, &value, fault)
                                                        : value_reader_next(reader, &value, fault);
        if (result != READ_VALUE)
            return result == READ_END;
        if ((value.follows_reset && !fill_block(batcher, value.line, fault)) ||
            !add_value(batcher, value, fault))
            return false;
    }
    return true;
}

bool feed_values(struct invocation *invocation, struct value_feed feed)
{
    struct fault *fault = &invocation->fault;
    if (feed.line_values > 1 && !invocation->flags[F_COLUMN])
        invocation->flags[F_COLUMN] = "all";
    const struct input input = open_input(invocation, feed.path, feed.kind);
    struct source *source = input.source;
    struct value_reader *reader = value_reader_open(input.text, fault);
    struct value_batcher *batcher = reader ? allocate(1, sizeof *batcher, fault) : NULL;
    bool fed = false;
    if (batcher) {
        batcher->feed = feed;
        batcher->source = source;
        batcher->takes_gaps = feed.kind == INPUT_SAMPLES || command_takes_gaps(invocation);
        batcher->batch = (struct value_batch){batcher->times_s, batcher->values,
                                              .is_live = source_is_live(source),
                                              .source_name = source_name(source)};
        source_on_wait(source, hand_on_values, batcher);
        source_tick_every(source, feed.tick ? TICK_S : 0);
        fed = batcher->batch.last = add_values(batcher, reader, fault);
        if (fed && batcher->values_read == 0)
            source_warn(source, 0, "the input is empty: it holds no %s",
                        feed.kind == INPUT_COUNTS ? "counts" : "samples");
        if (!batcher->failed && !hand_on_values(batcher, fault))
            fed = false;
    }
    free(batcher);
    value_reader_close(reader);
    source_close(source);
    return fed;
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

bool read_all_counts(struct invocation *invocation, const char *path, size_t kinds,
                     struct count_array *counts)
{
    struct count_collector collector = {counts, &invocation->fault};
    return feed_values(invocation, (struct value_feed){.path = path,
                                                       .kind = INPUT_COUNTS,
                                                       .take = collect_counts,
                                                       .context = &collector,
                                                       .line_values = kinds});
}
