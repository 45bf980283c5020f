#include "reader/value_list.h"

#include "common/attachment.h"
#include "common/memory.h"
#include "common/numbers.h"
#include "reader/bits.h"
#include "reader/values.h"

static size_t whole_file_bytes(size_t size)
{
    return smaller(4096 + 32 * (uint64_t)size, 64 << 20);
}

size_t file_reading_bytes(size_t size)
{
    return whole_file_bytes(size) + smaller((1 << 20) + 256 * (uint64_t)size, MOST_READER_BYTES);
}

struct text *text_of_file(struct text_setup setup, const void *bytes, size_t size,
                          struct fault *fault)
{
    setup.room_bytes = whole_file_bytes(size);
    struct text *text = text_open(&setup, fault);
    if (text)
        text_offer(text, bytes, size, true);
    return text;
}

static bool add_value(struct value_list *list, const double *time_s, double value,
                      struct fault *fault)
{
    if (!grow(&list->values, &list->value_capacity, list->count + 1, sizeof value, fault) ||
        (time_s &&
         !grow(&list->times_s, &list->time_capacity, list->count + 1, sizeof value, fault)))
        return false;
    if (time_s)
        list->times_s[list->count] = *time_s;
    list->values[list->count++] = value;
    return true;
}

bool read_value_list(struct text *text, size_t most, struct value_list *list, struct fault *fault)
{
    const bool is_bits = text && text_lines(text)->options.kind == INPUT_BITS;
    struct bit_reader *bits = is_bits ? bit_reader_open(text, fault) : NULL;
    struct value_reader *values = is_bits ? NULL : value_reader_open(text, fault);
    enum read_result result = value_if(bits || values);
    while (result == READ_VALUE && list->count <= most) {
        struct value value;
        bool bit;
        if (bits && (result = bit_reader_next(bits, &bit, fault)) == READ_VALUE)
            result = value_if(add_value(list, NULL, bit, fault));
        else if (values && (result = value_reader_next(values, &value, fault)) == READ_VALUE)
            result = value_if(add_value(list, value_reader_has_times(values) ? &value.time_s : NULL,
                                        value.value, fault));
    }
    bit_reader_close(bits);
    value_reader_close(values);
    return result != READ_FAILED;
}

bool check_response_length(const struct value_list *list, const char *name, struct fault *fault)
{
    return list->count <= MOST_RESPONSE_POINTS ||
           fail(fault, FAULT_LIMIT, "%s: a response may have at most %d points", name,
                MOST_RESPONSE_POINTS);
}
