#include "daemon/handlers/pushed_text.h"

#include "common/memory.h"
#include "daemon/handlers/input_options.h"
#include "reader/port_text.h"

#include <stdlib.h>

enum { BYTES_A_STEP = 4096 };

struct text_reading {
    struct text *text;
    struct value_reader *reader;
    struct port_text port;
    char lines[PORT_TEXT_ROOM(BYTES_A_STEP)];
};

static bool keep_name(const char **name, char room[COLUMN_NAME_BYTES], struct fault *fault)
{
    if (*name && strlen(*name) >= COLUMN_NAME_BYTES)
        return fail(fault, FAULT_LIMIT, "the name of a column may have at most %d bytes",
                    COLUMN_NAME_BYTES - 1);
    if (*name)
        *name = memcpy(room, *name, strlen(*name) + 1);
    return true;
}

bool pushed_text_choose(struct pushed_text *own, struct call *call,
                        const Rlim__Parameters *parameters, struct input_options options,
                        struct warnings *warnings)
{
    own->options = options;
    own->warnings = warnings;
    return read_input_options(parameters, &own->options, &own->is_port, &call->fault) &&
           keep_name(&own->options.column, own->column, &call->fault) &&
           keep_name(&own->options.time_column, own->time_column, &call->fault);
}

bool pushed_text_begin(struct pushed_text *own, const struct feed *feed)
{
    return own->is_used ||
           (own->is_used = stream_reserve(feed->stream, MOST_READER_BYTES, &feed->call->fault));
}

static void hear(void *context, bool is_warning, const char *sentence)
{
    if (is_warning)
        warnings_add(context, "%s", sentence);
}

static bool start_reading(struct pushed_text *own, struct fault *fault)
{
    const struct text_setup setup = {"the text", own->options, own->is_port ? FROM_PORT : FROM_FILE,
                                     .listener = {hear, own->warnings}};
    return (own->reading = allocate(1, sizeof *own->reading, fault)) &&
           (own->reading->text = text_open(&setup, fault)) &&
           (own->reading->reader = value_reader_open(own->reading->text, fault));
}

enum read_result pushed_text_next(struct pushed_text *own, struct feed *feed, struct value *value)
{
    struct fault *fault = &feed->call->fault;
    if (!own->reading && !start_reading(own, fault))
        return READ_FAILED;
    struct text_reading *reading = own->reading;
    const enum read_result result = value_reader_next(reading->reader, value, fault);
    const size_t left = feed->text ? feed->text->len - feed->done : 0,
                 some = smaller(left, BYTES_A_STEP);
    if (result != READ_WAIT)
        return result;
    if (left == 0 && !feed->last)
        return READ_END;
    const uint8_t *bytes = some > 0 ? feed->text->data + feed->done : (const uint8_t *)"";
    feed->done += some;
    if (own->is_port)
        text_offer(reading->text, reading->lines,
                   port_text_take(&reading->port, bytes, some, reading->lines), left == 0);
    else
        text_offer(reading->text, bytes, some, left == 0);
    return READ_WAIT;
}

void pushed_text_release(struct pushed_text *own)
{
    if (own->reading) {
        value_reader_close(own->reading->reader);
        text_close(own->reading->text);
    }
    free(own->reading);
}
