/* The text of a stream, which arrives cut anywhere, as values. */
#pragma once

#include "common/warnings.h"
#include "daemon/rpc/stream.h"

#include "reader/values.h"

enum { COLUMN_NAME_BYTES = 200 };

/* Starts zeroed. */
struct pushed_text {
    struct input_options options;
    char column[COLUMN_NAME_BYTES], time_column[COLUMN_NAME_BYTES]; /* the options point here */
    bool is_port, is_used;
    struct warnings *warnings;
    struct text_reading *reading; /* from the first value that is asked for */
};

/* From the request that opens the stream. The struct must not move afterwards. */
bool pushed_text_choose(struct pushed_text *own, struct call *call,
                        const Rlim__Parameters *parameters, struct input_options options,
                        struct warnings *warnings);

/* On the loop, for each feed with text. */
bool pushed_text_begin(struct pushed_text *own, const struct feed *feed);

/* READ_END once the feed is used up. READ_WAIT only asks to be called again. */
enum read_result pushed_text_next(struct pushed_text *own, struct feed *feed, struct value *value);

void pushed_text_release(struct pushed_text *own);
