/* A file's numbers, as every other request would understand them. */
#include "daemon/handlers/handlers.h"
#include "daemon/handlers/input_options.h"
#include "reader/value_list.h"

#include <stdio.h>
#include <stdlib.h>

enum { NOTES_BYTES = 4096, REPLY_BYTES_PER_VALUE = 2 * sizeof(double) };

struct reading {
    struct input_options options;
    size_t most_values;
    struct warnings warnings;
    char notes[NOTES_BYTES];
};

static void hear(void *context, bool is_warning, const char *sentence)
{
    struct reading *reading = context;
    const size_t length = strlen(reading->notes);
    if (is_warning)
        warnings_add(&reading->warnings, "%s", sentence);
    else if (length + strlen(sentence) + 2 < NOTES_BYTES)
        snprintf(reading->notes + length, NOTES_BYTES - length, "%s%s", length ? "\n" : "",
                 sentence);
}

static bool copy_numbers(struct call *call, const double *numbers, size_t count, double **field,
                         size_t *field_count)
{
    *field_count = numbers ? count : 0;
    return !numbers || ((*field = call_allocate(call, count, sizeof(double))) &&
                        memcpy(*field, numbers, count * sizeof(double)));
}

static bool write_reply(struct call *call, const struct value_list *list, const char *name)
{
    struct reading *reading = call->state;
    if (list->count == 0)
        return fail(&call->fault, FAULT_INVALID, "%.200s: it holds no values", name);
    if (list->count > reading->most_values)
        return fail(&call->fault, FAULT_LIMIT,
                    "%.200s holds more values than fit the limit frame_bytes", name);
    Rlim__ReadReply *reply = call_new_reply(call, RLIM__RESPONSE__BODY_READ);
    if (!reply)
        return false;
    reply->notes = reading->notes;
    return copy_numbers(call, list->times_s, list->count, &reply->times, &reply->n_times) &&
           copy_numbers(call, list->values, list->count, &reply->values, &reply->n_values) &&
           write_warnings(call, &reading->warnings, &reply->warning);
}

static enum step_result read_file(struct call *call)
{
    const Rlim__Attachment *file = call->request->read->file;
    struct reading *reading = call->state;
    struct value_list list = {0};
    const char *name = file->label ? file->label : "the file";
    struct text *text =
        text_of_file((struct text_setup){name, reading->options, .listener = {hear, reading}},
                     file->data.data, file->data.len, &call->fault);
    const bool read = read_value_list(text, reading->most_values, &list, &call->fault) &&
                      write_reply(call, &list, name);
    text_close(text);
    free(list.times_s);
    free(list.values);
    return done_if(read);
}

static bool prepare(struct call *call, struct reading *reading)
{
    const Rlim__ReadRequest *request = call->request->read;
    struct input_options *options = &reading->options;
    options->kind = INPUT_NUMBERS;
    if (!request->file)
        return fail(&call->fault, FAULT_INVALID, "a read needs a file");
    if (!read_parameters(call, request->parameters, PARAMETERS(P_SAMPLE_RATE), "a read") ||
        !read_input_options(request->parameters, options, NULL, &call->fault) ||
        (request->kind && !input_kind_named(request->kind, &options->kind, &call->fault)))
        return false;
    if (options->kind == INPUT_CODEBOOK)
        return fail(&call->fault, FAULT_INVALID,
                    "a codebook is attached to a request, and not read");
    if (is_given(&call->parameters, P_SAMPLE_RATE))
        options->sample_rate_hz = call->parameters.sample_rate_hz;
    /* A gap that an index shows takes no bytes. */
    const size_t size = request->file->data.len;
    reading->most_values = smaller(size + 65536, call->frame_limit / REPLY_BYTES_PER_VALUE);
    return call_reserve(call, file_reading_bytes(size) +
                                  4 * REPLY_BYTES_PER_VALUE * reading->most_values);
}

void handle_read(struct call *call)
{
    struct reading *reading = call->state = call_allocate(call, 1, sizeof *reading);
    if (reading && prepare(call, reading))
        call_defer(call, pool_for_reading(call->request->read->file->data.len), read_file, NULL);
    else
        call_end(call, false);
}
