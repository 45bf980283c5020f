#include "client/cli/bit_feed.h"

#include "client/cli/input/input_choice.h"
#include "client/cli/output.h"
#include "common/files.h"
#include "common/memory.h"
#include "common/packed_bits.h"
#include "reader/bits.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct bit_batcher {
    struct bit_feed feed;
    uint8_t *bits;
    size_t count;
    uint64_t bits_read; /* of text, with the skipped ones */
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
    uint8_t bytes[SOURCE_READ_BYTES];
    bool is_first = true;
    for (size_t size = 1; size > 0;) {
        if (!source_read(source, bytes, sizeof bytes, &size, fault))
            return false;
        if (size == 0 && is_first)
            tell("warning: %s: the input is empty", source_name(source));
        is_first = false;
        for (size_t at = 0; at < 8 * size; at++)
            if (!add_bit(batcher, packed_get(bytes, at), fault))
                return false;
    }
    bool added = add_bit(batcher, true, fault);
    while (added && batcher->count % batcher->feed.block_bits != 0)
        added = add_bit(batcher, false, fault);
    return added;
}

static enum read_result take_text_bit(void *context, const struct bit_reader *reader, bool bit,
                                      struct fault *fault)
{
    struct bit_batcher *batcher = context;
    (void)reader;
    if (batcher->bits_read >= batcher->feed.skipped_bits && !add_bit(batcher, bit, fault))
        return READ_FAILED;
    return ++batcher->bits_read == batcher->feed.most_bits ? READ_END : READ_VALUE;
}

static bool add_text(struct bit_batcher *batcher, struct input input, struct fault *fault)
{
    const struct bit_feed *feed = &batcher->feed;
    const struct source *source = input.source;
    uint64_t line;
    if (!read_each_bit(input.text, take_text_bit, batcher, &line, fault))
        return false;
    if (batcher->bits_read == 0)
        source_warn(source, 0, "the input is empty: it holds no bits");
    if (batcher->bits_read < feed->skipped_bits)
        return fail(fault, FAULT_INVALID, "%s: the bits end within the pilot", source_name(source));
    const size_t rest = batcher->count % feed->block_bits;
    return rest == 0 || fail(fault, FAULT_INVALID,
                             "%s:%" PRIu64
                             ": the bits end in a partial block: %zu of the %s = %zu that it needs",
                             source_name(source), line, rest, feed->block_name, feed->block_bits);
}

bool refuse_table_flags_for_bytes(struct invocation *invocation)
{
    return refuse_together(invocation, F_BYTES, F_SHEET) &&
           refuse_together(invocation, F_BYTES, F_ROW) &&
           refuse_together(invocation, F_BYTES, F_COLUMN);
}

bool feed_bits(struct invocation *invocation, struct bit_feed feed)
{
    struct fault *fault = &invocation->fault;
    struct bit_batcher batcher = {.feed = feed};
    const struct input input =
        feed.padded_bytes ? (struct input){source_open(input_path(invocation), fault), NULL}
                          : open_input(invocation, input_path(invocation), INPUT_BITS);
    struct source *source = input.source;
    bool fed = source &&
               (batcher.bits = allocate(packed_bytes(feed.block_bits), feed.batch_blocks, fault));
    if (fed) {
        source_on_wait(source, on_pause_in_bits, &batcher);
        fed = feed.padded_bytes ? add_padded_bytes(&batcher, source, fault)
                                : add_text(&batcher, input, fault);
        /* What came before bad input is still worked on, however the pipe happened to cut it. */
        if (!batcher.failed && !hand_on_bits(&batcher, fed, fault))
            fed = false;
    }
    free(batcher.bits);
    source_close(source);
    return fed;
}

static enum read_result append_bit(void *context, const struct bit_reader *reader, bool bit,
                                   struct fault *fault)
{
    struct bit_array *bits = context;
    (void)reader;
    if (!grow(&bits->bits, &bits->capacity, bits->count / 8 + 1, 1, fault))
        return READ_FAILED;
    packed_put(bits->bits, bits->count++, bit);
    return READ_VALUE;
}

/* Closes the input. */
static bool collect_bits(struct input input, struct bit_array *bits, struct fault *fault)
{
    const bool read = read_each_bit(input.text, append_bit, bits, NULL, fault);
    source_close(input.source);
    return read;
}

bool read_all_bits(struct invocation *invocation, const char *path, struct bit_array *bits)
{
    if (!invocation->flags[F_BYTES])
        return collect_bits(open_input(invocation, path, INPUT_BITS), bits, &invocation->fault);
    bits->bits = (uint8_t *)read_file(path, (size_t)1 << 30, &bits->capacity, &invocation->fault);
    bits->count = 8 * bits->capacity;
    return bits->bits;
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
    struct input input =
        text ? (struct input){source_from_memory("--pilot", text, strlen(text), fault), NULL}
             : open_side_input(path, INPUT_BITS, fault);
    if (text)
        input.text = source_text(input.source, &(struct input_options){.kind = INPUT_BITS}, fault);
    return collect_bits(input, pilot, fault) &&
           (pilot->count > 0 || fail(fault, FAULT_INVALID, "the pilot is empty"));
}
