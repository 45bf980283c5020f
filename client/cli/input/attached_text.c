#include "client/cli/input/attached_text.h"

#include "client/cli/input/input_choice.h"
#include "client/cli/input/plain_text.h"
#include "client/cli/output.h"
#include "common/files.h"
#include "reader/value_list.h"

#include <stdlib.h>
#include <string.h>

enum { LARGEST_PROFILE_BYTES = 64 << 10, MOST_POINTS_AS_TEXT = 100000 };

/* As a matrix of MATLAB's version 4, which is the simplest format that names its vectors. */
static void write_packed(const char *name, const double *values, size_t count, FILE *file)
{
    const uint32_t is_big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
    const uint32_t header[] = {1000 * is_big_endian, (uint32_t)count, 1, 0,
                               (uint32_t)strlen(name) + 1};
    fwrite(header, sizeof header, 1, file);
    fwrite(name, strlen(name) + 1, 1, file);
    fwrite(values, sizeof *values, count, file);
}

/* As text, a million points may not fit a frame. */
static void write_response(const struct value_list *list, FILE *file)
{
    if (list->count > MOST_POINTS_AS_TEXT) {
        if (list->times_s)
            write_packed("time", list->times_s, list->count, file);
        write_packed("value", list->values, list->count, file);
        return;
    }
    fputs("time (s),value\n", file);
    for (size_t at = 0; at < list->count; at++)
        write_plain_value(list->times_s ? list->times_s + at : NULL, list->values[at], file);
}

static bool copy_response(struct invocation *invocation, const char *path, FILE *file)
{
    struct fault *fault = &invocation->fault;
    const bool takes_flags = invocation->command->most_operands == 0;
    const struct input input = takes_flags ? open_input(invocation, path, INPUT_RESPONSE)
                                           : open_side_input(path, INPUT_RESPONSE, fault);
    struct value_list list = {0};
    const bool read = read_value_list(input.text, MOST_RESPONSE_POINTS, &list, fault) &&
                      check_response_length(&list, path, fault);
    if (read)
        write_response(&list, file);
    else if (!takes_flags && strstr(fault->message, " --"))
        tell("flags do not reach this response; make it plain with rlim read FILE --as response "
             "FLAGS > plain.csv");
    source_close(input.source);
    free(list.times_s);
    free(list.values);
    return read;
}

static bool copy_codebook(const char *path, FILE *file, struct fault *fault)
{
    const struct input input = open_side_input(path, INPUT_CODEBOOK, fault);
    const bool copied = write_plain_text(input.text, file, fault);
    source_close(input.source);
    return copied;
}

char *read_attached_text(struct invocation *invocation, enum parameter_id id, const char *path,
                         size_t *size)
{
    struct fault *fault = &invocation->fault;
    if (id == P_PROFILE)
        return read_file(path, LARGEST_PROFILE_BYTES, size, fault);
    char *bytes = NULL;
    FILE *text = open_memstream(&bytes, size);
    if (!text) {
        fault_set(fault, FAULT_NO_MEMORY, "out of memory");
        return NULL;
    }
    const bool copied = (id == P_CODEBOOK ? copy_codebook(path, text, fault)
                                          : copy_response(invocation, path, text)) &&
                        (!ferror(text) || fail_no_memory(fault));
    if ((fclose(text) == 0 || (copied && fail_no_memory(fault))) && copied)
        return bytes;
    free(bytes);
    return NULL;
}
