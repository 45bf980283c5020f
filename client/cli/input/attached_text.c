#include "client/cli/input/attached_text.h"

#include "client/cli/input/input_choice.h"
#include "common/files.h"
#include "reader/bits.h"
#include "reader/values.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_PROFILE_BYTES = 64 << 10, LARGEST_TEXT_BYTES = 64 << 20 };

static bool has_room(FILE *text, const char *path, struct fault *fault)
{
    return ftell(text) <= LARGEST_TEXT_BYTES ||
           fail(fault, FAULT_LIMIT, "%s is too large to send", path);
}

struct codebook_copy {
    const char *path;
    FILE *text;
    uint64_t line, bits;
};

/* Each word stays on its line, so that the daemon's messages name the right one. */
static enum read_result copy_bit(void *context, const struct bit_reader *reader, bool bit,
                                 struct fault *fault)
{
    struct codebook_copy *copy = context;
    for (; copy->line < bit_reader_line(reader); copy->line++)
        putc_unlocked('\n', copy->text);
    putc_unlocked('0' + bit, copy->text);
    return ++copy->bits % 65536 != 0 || has_room(copy->text, copy->path, fault) ? READ_VALUE
                                                                                : READ_FAILED;
}

static bool copy_codebook(const char *path, FILE *text, struct fault *fault)
{
    const struct input input = open_side_input(path, INPUT_CODEBOOK, fault);
    const bool copied =
        read_each_bit(input.text, copy_bit, &(struct codebook_copy){path, text, 1, 0}, NULL, fault);
    source_close(input.source);
    return copied;
}

static bool copy_table(struct input input, FILE *text, struct fault *fault)
{
    struct value_reader *reader = value_reader_open(input.text, fault);
    enum read_result result = reader ? READ_VALUE : READ_FAILED;
    char number[NUMBER_TEXT_BYTES];
    for (struct value value; result == READ_VALUE &&
                             (result = value_reader_next(reader, &value, fault)) == READ_VALUE;) {
        if (value_reader_has_times(reader))
            fprintf(text, "%s,", format_real(value.time_s, number));
        fprintf(text, "%s\n", !isnan(value.value) ? format_real(value.value, number) : "nan");
        if (!has_room(text, source_name(input.source), fault))
            result = READ_FAILED;
    }
    value_reader_close(reader);
    return result == READ_END;
}

static bool copy_raw(struct source *source, FILE *text, struct fault *fault)
{
    char bytes[SOURCE_READ_BYTES];
    for (size_t size = 1; size > 0; fwrite(bytes, 1, size, text))
        if (!source_read(source, bytes, sizeof bytes, &size, fault) ||
            !has_room(text, source_name(source), fault))
            return false;
    return true;
}

static bool copy_response(struct invocation *invocation, const char *path, FILE *text)
{
    struct fault *fault = &invocation->fault;
    const struct input input = invocation->command->most_operands == 0
                                   ? open_input(invocation, path, INPUT_RESPONSE)
                                   : open_side_input(path, INPUT_RESPONSE, fault);
    const bool copied = input.source && source_starts_with(input.source, "Realization")
                            ? copy_raw(input.source, text, fault)
                            : copy_table(input, text, fault);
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
