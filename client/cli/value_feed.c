#include "client/cli/value_feed.h"

#include "client/cli/input/table_reader.h"
#include "client/cli/output.h"
#include "common/memory.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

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

static bool command_takes_gaps(const struct invocation *invocation)
{
    struct parameters typed = default_parameters;
    struct fault ignored; /* the daemon reports a bad value */
    for (enum parameter_id id = P_RECEIVER; id <= P_ALLOW_GAPS; id++)
        if (invocation->parameters[id])
            parameter_parse(&typed, id, invocation->parameters[id], &ignored);
    return takes_gaps(&typed);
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
    const bool gaps = batcher->feed.mode == TABLE_SAMPLES || command_takes_gaps(invocation);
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
