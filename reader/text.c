#include "reader/text.h"

#include "common/memory.h"
#include "common/numbers.h"
#include "reader/one_row.h"

#include <stdlib.h>

struct text {
    struct text_setup setup;
    const uint8_t *offer;
    size_t offer_bytes;
    bool offer_is_last, has_run_numbers;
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
    text->lines.is_held = setup->options.row > 0 && setup->origin != FROM_VECTOR;
    return text;
}

void text_close(struct text *text)
{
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

static void put_some(struct text *text)
{
    const size_t some = smaller(text->offer_bytes, LINES_PUT_BYTES);
    lines_put(&text->lines, text->offer, some, text->offer_is_last && some == text->offer_bytes);
    text->offer += some;
    text->offer_bytes -= some;
}

static enum read_result add_text(struct text *text, struct fault *fault)
{
    if (text->offer_bytes > 0 || text->offer_is_last) {
        put_some(text);
        return READ_VALUE;
    }
    return text->setup.fetch
               ? value_if(text->setup.fetch(text->setup.listener.context, text, fault))
               : READ_WAIT;
}

static enum read_result pass_to_row(struct text *text, struct fault *fault)
{
    if (text->lines.options.column || text->lines.options.time_column)
        return value_if(fail(fault, FAULT_INVALID,
                             "--row takes every cell of the row, so it does not go with a column"));
    text->lines.is_held = false;
    const enum read_result result = seek_row(&text->lines, &text->has_run_numbers, fault);
    text->lines.is_held = result == READ_WAIT;
    return result == READ_FAILED ? READ_FAILED : READ_VALUE;
}

enum read_result text_refill(struct text *text, struct fault *fault)
{
    const enum read_result result = add_text(text, fault);
    return result == READ_VALUE && text->lines.is_held ? pass_to_row(text, fault) : result;
}
