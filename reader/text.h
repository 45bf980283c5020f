/* Where every reader gets its lines: from bytes that are offered as they come, or fetched. */
#pragma once

#include "reader/lines.h"

struct text;

/* What a text and its reader can take, apart from `room_bytes`, with every line at its longest. */
enum { MOST_READER_BYTES = 16 << 20 };

/* All but the name may be left at zero. What it points to must outlive the text. */
struct text_setup {
    const char *name;
    struct input_options options;
    enum text_origin origin;
    size_t room_bytes; /* for a format that is read whole; 0 refuses those */
    struct listener listener;
    double (*arrival_s)(void *context, uint64_t line); /* see struct lines */
    /* Called with the listener's context when the offer is used up. It makes a new one, or says
     * that the input pauses. Without it, a reader answers READ_WAIT. */
    bool (*fetch)(void *context, struct text *text, struct fault *fault);
};

struct text *text_open(const struct text_setup *setup, struct fault *fault);
void text_close(struct text *text);

/* The bytes must stay until a reader has answered READ_WAIT, or `fetch` is called. */
void text_offer(struct text *text, const void *bytes, size_t size, bool last);

struct lines *text_lines(struct text *text);

/* For a reader that was told to wait. READ_VALUE if it may try again. */
enum read_result text_refill(struct text *text, struct fault *fault);
