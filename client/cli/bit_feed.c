#include "client/cli/bit_feed.h"

#include "client/cli/input/input_choice.h"
#include "client/cli/output.h"
#include "client/cli/slot_text.h"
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
    const char *source_name;
    uint64_t line, on_line; /* with kinds: the latest line, and its bits so far */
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

static bool check_kinds_on_line(const struct bit_batcher *batcher, struct fault *fault)
{
    const unsigned kinds = kinds_of(batcher->feed.modulation);
    return batcher->on_line == 1 || batcher->on_line % kinds == 0 ||
           fail(fault, FAULT_INVALID,
                "%s:%" PRIu64 ": this line has %" PRIu64
                " bits, but a slot has one for each of the %u kinds",
                batcher->source_name, batcher->line, batcher->on_line, kinds);
}

static enum read_result take_bit_of_kind(void *context, const struct bit_reader *reader, bool bit,
                                         struct fault *fault)
{
    struct bit_batcher *batcher = context;
    const uint64_t line = bit_reader_line(reader);
    if (line != batcher->line && !check_kinds_on_line(batcher, fault))
        return READ_FAILED;
    batcher->on_line = line == batcher->line ? batcher->on_line + 1 : 1;
    batcher->line = line;
    return take_text_bit(context, reader, bit, fault);
}

static bool add_text(struct bit_batcher *batcher, struct input input, struct fault *fault)
{
    const struct bit_feed *feed = &batcher->feed;
    const struct source *source = input.source;
    uint64_t line;
    const bool has_levels = feed->modulation.id == LEVELS;
    batcher->source_name = source_name(source);
    if (!(has_levels ? read_each_level(input.text, source_name(source), feed->modulation,
                                       take_text_bit, batcher, &line, fault)
          : kinds_of(feed->modulation) > 1
              ? read_each_bit(input.text, take_bit_of_kind, batcher, &line, fault)
              : read_each_bit(input.text, take_text_bit, batcher, &line, fault)))
        return false;
    if (batcher->bits_read == 0)
        source_warn(source, 0, "the input is empty: it holds no bits");
    if (batcher->bits_read < feed->skipped_bits)
        return fail(fault, FAULT_INVALID, "%s: the bits end within the pilot", source_name(source));
    const size_t rest = batcher->count % feed->block_bits,
                 unit = has_levels ? slot_bits(feed->modulation) : 1;
    if (rest > 0 && !feed->block_name)
        return fail(fault, FAULT_INVALID,
                    "%s:%" PRIu64
                    ": the %s end in a partial block: %zu of the %zu that go together",
                    source_name(source), line, has_levels ? "levels" : "bits", rest / unit,
                    feed->block_bits / unit);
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
                          : open_input(invocation, input_path(invocation),
                                       feed.modulation.id == LEVELS ? INPUT_COUNTS : INPUT_BITS);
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

static struct input input_of_text(const char *name, const char *text, size_t size,
                                  enum input_kind kind, struct fault *fault)
{
    struct source *source = source_from_memory(name, text, size, fault);
    return (struct input){source,
                          source_text(source, &(struct input_options){.kind = kind}, fault)};
}

/* Levels 0 and 1 alone would train nothing, so a text that reads as bits is taken as those. */
static bool collect_levels(const char *name, const char *text, size_t size,
                           struct modulation modulation, struct bit_array *bits,
                           struct fault *fault)
{
    uint64_t line;
    if (collect_bits(input_of_text(name, text, size, INPUT_BITS, fault), bits, &(struct fault){0}))
        return true;
    const struct input input = input_of_text(name, text, size, INPUT_COUNTS, fault);
    bits->count = 0;
    const bool read = read_each_level(input.text, name, modulation, append_bit, bits, &line, fault);
    source_close(input.source);
    return read;
}

static bool collect_pilot(const char *text, const char *path, struct modulation modulation,
                          struct bit_array *pilot, struct fault *fault)
{
    if (modulation.id == LEVELS) {
        size_t size = text ? strlen(text) : 0;
        char *file = text ? NULL : read_file(path, (size_t)1 << 26, &size, fault);
        const bool read =
            (text || file) && collect_levels(text ? "--pilot" : path, text ? text : file, size,
                                             modulation, pilot, fault);
        free(file);
        return read;
    }
    if (text && text[strspn(text, "01 \t\r\n,")])
        return fail(fault, FAULT_INVALID,
                    "--pilot takes only 0 and 1, not '%.1s'; for a file, use --pilot-file",
                    text + strspn(text, "01 \t\r\n,"));
    return collect_bits(text ? input_of_text("--pilot", text, strlen(text), INPUT_BITS, fault)
                             : open_side_input(path, INPUT_BITS, fault),
                        pilot, fault);
}

bool read_pilot(struct invocation *invocation, struct modulation modulation,
                struct bit_array *pilot)
{
    const char *text = invocation->flags[F_PILOT], *path = invocation->flags[F_PILOT_FILE];
    return (!text && !path) ||
           (collect_pilot(text, path, modulation, pilot, &invocation->fault) &&
            (pilot->count > 0 || fail(&invocation->fault, FAULT_INVALID, "the pilot is empty")));
}
