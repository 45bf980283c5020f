#include "reader/text.h"

#include "common/memory.h"
#include "common/numbers.h"
#include "reader/one_row.h"
#include "reader/whole_file.h"

#include <stdlib.h>
#include <string.h>

struct text {
    struct text_setup setup;
    const uint8_t *offer;
    size_t offer_bytes;
    bool offer_is_last, has_run_numbers;
    /* A binary format shows in the first bytes, and a format of text once they are decoded. */
    enum { FIRST_BYTES, FIRST_CHARACTERS, PLAIN, GATHERING, GATHERED } stage;
    uint8_t first[LONGEST_SIGNATURE];
    size_t first_count;
    struct whole_file file;
    struct lines lines;
};

struct text *text_open(const struct text_setup *setup, struct fault *fault)
{
    if (setup->options.time_column && setup->options.sample_rate_hz > 0) {
        fault_set(fault, FAULT_INVALID, "give --time-column or --sample-rate, not both");
        return NULL;
    }
    struct text *text = allocate(1, sizeof *text, fault);
    if (!text)
        return NULL;
    text->setup = *setup;
    text->lines.name = setup->name;
    text->lines.options = setup->options;
    text->lines.origin = setup->origin;
    text->lines.listener = setup->listener;
    text->lines.arrival_s = setup->arrival_s;
    text->stage = setup->origin == FROM_FILE ? FIRST_BYTES : PLAIN;
    text->file.vectors = (struct vectors){&text->lines, .room_bytes = setup->room_bytes};
    text->lines.is_held = true;
    return text;
}

void text_close(struct text *text)
{
    if (text)
        whole_file_release(&text->file);
    free(text);
}

void text_offer(struct text *text, const void *bytes, size_t size, bool last)
{
    text->offer = size > 0 ? bytes : "";
    text->offer_bytes = size;
    text->offer_is_last = last;
}

struct lines *text_lines(struct text *text)
{
    return &text->lines;
}

static bool is_used_up(const struct text *text)
{
    return text->offer_is_last && text->offer_bytes == 0;
}

static const uint8_t *take_offer(struct text *text, size_t size)
{
    text->offer_bytes -= size;
    return (text->offer += size) - size;
}

static void put_some(struct text *text)
{
    const size_t some = smaller(text->offer_bytes, LINES_PUT_BYTES);
    const uint8_t *bytes = take_offer(text, some);
    lines_put(&text->lines, bytes, some, is_used_up(text));
}

static bool gather_lines(struct text *text, struct fault *fault)
{
    struct lines *lines = &text->lines;
    const size_t size = lines->end;
    lines->end = 0;
    return whole_file_add(&text->file, lines->text, size, fault);
}

static bool start_gathering(struct text *text, struct fault *fault)
{
    const struct declared_format *format = text->file.format;
    text->stage = GATHERING;
    if (!format->read || text->setup.room_bytes == 0)
        return fail_on_line(&text->lines, 0, fault,
                            "it is %s, which %s; the command rlim read turns it into a table",
                            format->name,
                            format->read ? "a stream cannot take" : "only a converter can read");
    return format->is_text ? gather_lines(text, fault)
                           : whole_file_add(&text->file, text->first, text->first_count, fault);
}

static bool look_at_first_characters(struct text *text, struct fault *fault)
{
    const struct lines *lines = &text->lines;
    size_t blank = 0;
    while (blank < smaller(lines->end, LONGEST_SIGNATURE) && lines->text[blank] == '\n')
        blank++;
    const enum read_result result =
        recognise_format(lines->text + blank, lines->end - blank, true, &text->file.format);
    text->stage = result == READ_WAIT && !lines->has_ended ? FIRST_CHARACTERS : PLAIN;
    return result != READ_VALUE || start_gathering(text, fault);
}

static bool look_at_first_bytes(struct text *text, struct fault *fault)
{
    const size_t some = smaller(text->offer_bytes, sizeof text->first - text->first_count);
    memcpy(text->first + text->first_count, take_offer(text, some), some);
    text->first_count += some;
    const enum read_result result =
        recognise_format(text->first, text->first_count, false, &text->file.format);
    if (result == READ_VALUE)
        return start_gathering(text, fault);
    if (result == READ_WAIT && !is_used_up(text))
        return true;
    lines_put(&text->lines, text->first, text->first_count, is_used_up(text));
    return look_at_first_characters(text, fault);
}

static bool gather(struct text *text, struct fault *fault)
{
    const size_t size = text->offer_bytes;
    if (text->file.format->is_text)
        put_some(text);
    if (text->file.format->is_text
            ? !gather_lines(text, fault)
            : !whole_file_add(&text->file, take_offer(text, size), size, fault))
        return false;
    text->stage = is_used_up(text) ? GATHERED : GATHERING;
    return text->stage == GATHERING || whole_file_read(&text->file, &text->lines, fault);
}

static enum read_result add_text(struct text *text, struct fault *fault)
{
    if (text->stage == GATHERED) {
        whole_file_put_some(&text->file, &text->lines);
        return READ_VALUE;
    }
    if (text->offer_bytes == 0 && !text->offer_is_last)
        return text->setup.fetch
                   ? value_if(text->setup.fetch(text->setup.listener.context, text, fault))
                   : READ_WAIT;
    if (text->stage == FIRST_BYTES || text->stage == GATHERING)
        return value_if((text->stage == GATHERING ? gather : look_at_first_bytes)(text, fault));
    put_some(text);
    return value_if(text->stage == PLAIN || look_at_first_characters(text, fault));
}

static enum read_result pass_to_row(struct text *text, struct fault *fault)
{
    text->lines.is_held = false;
    if (text->lines.options.row == 0 || text->lines.origin == FROM_VECTOR)
        return READ_VALUE;
    if (text->lines.options.column || text->lines.options.time_column)
        return value_if(fail(fault, FAULT_INVALID,
                             "--row takes every cell of the row, so it does not go with a column"));
    const enum read_result result = seek_row(&text->lines, &text->has_run_numbers, fault);
    text->lines.is_held = result == READ_WAIT;
    return result == READ_FAILED ? READ_FAILED : READ_VALUE;
}

enum read_result text_refill(struct text *text, struct fault *fault)
{
    const enum read_result result = add_text(text, fault);
    const bool has_lines = text->stage == PLAIN || text->stage == GATHERED;
    return result == READ_VALUE && has_lines && text->lines.is_held ? pass_to_row(text, fault)
                                                                    : result;
}
