/* A reply is the response's inner message. Single messages within it are opened up, so that their
 * fields are keys of the reply itself. */
#include "client/lib/client.h"

#include "common/packed_bits.h"
#include "common/utf8.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

struct found {
    const ProtobufCFieldDescriptor *field;
    const void *values;
    size_t count;
};

static struct found field_of(const ProtobufCMessage *message, unsigned index)
{
    const ProtobufCFieldDescriptor *field = &message->descriptor->fields[index];
    return (struct found){field, field_values(message, field), field_count(message, field)};
}

static const ProtobufCMessage *message_at(struct found found, size_t index)
{
    return ((const ProtobufCMessage *const *)found.values)[index];
}

static bool is_bits(struct found found)
{
    return found.field->descriptor == &rlim__bits__descriptor;
}

static bool is_opened_up(struct found found)
{
    return found.field->type == PROTOBUF_C_TYPE_MESSAGE &&
           found.field->label != PROTOBUF_C_LABEL_REPEATED && !is_bits(found);
}

/* A message's own fields come first, so that a later parameter can never hide one. */
static struct found find(const void *reply, const char *key)
{
    const ProtobufCMessage *message = reply;
    const unsigned fields = message && key ? message->descriptor->n_fields : 0;
    for (unsigned index = 0; index < fields; index++)
        if (strcmp(message->descriptor->fields[index].name, key) == 0)
            return field_of(message, index);
    struct found found = {0};
    for (unsigned index = 0; index < fields && found.count == 0; index++)
        if (field_of(message, index).count > 0 && is_opened_up(field_of(message, index)))
            found = find(message_at(field_of(message, index), 0), key);
    return found;
}

void rlim_reply_free(rlim_reply *reply)
{
    protobuf_c_message_free_unpacked((ProtobufCMessage *)reply, NULL);
}

size_t rlim_reply_count(const rlim_reply *reply, const char *key)
{
    return find(reply, key).count;
}

static bool is_real(struct found found)
{
    return found.field->type == PROTOBUF_C_TYPE_DOUBLE ||
           found.field->type == PROTOBUF_C_TYPE_FLOAT;
}

static double real_at(struct found found, size_t index)
{
    return found.field->type == PROTOBUF_C_TYPE_DOUBLE ? ((const double *)found.values)[index]
                                                       : ((const float *)found.values)[index];
}

static int64_t integer_at(struct found found, size_t index)
{
    switch (found.field->type) {
    case PROTOBUF_C_TYPE_UINT64:
        return ((const int64_t *)found.values)[index];
    case PROTOBUF_C_TYPE_UINT32:
        return ((const uint32_t *)found.values)[index];
    case PROTOBUF_C_TYPE_SINT32:
    case PROTOBUF_C_TYPE_BOOL:
        return ((const int32_t *)found.values)[index];
    default:
        return is_real(found) && fabs(real_at(found, index)) < 0x1p63
                   ? (int64_t)real_at(found, index)
                   : 0;
    }
}

int64_t rlim_reply_integer(const rlim_reply *reply, const char *key, size_t index)
{
    struct found found = find(reply, key);
    return index < found.count ? integer_at(found, index) : 0;
}

double rlim_reply_real(const rlim_reply *reply, const char *key, size_t index)
{
    struct found found = find(reply, key);
    if (index >= found.count || field_is_pointer(found.field))
        return NAN;
    return is_real(found) ? real_at(found, index) : (double)integer_at(found, index);
}

const char *rlim_reply_text(const rlim_reply *reply, const char *key)
{
    struct found found = find(reply, key);
    return found.count && found.field->type == PROTOBUF_C_TYPE_STRING ? *(char *const *)found.values
                                                                      : NULL;
}

/* Never more than the bytes hold, whatever the count claims. */
static const uint8_t *bits_of(struct found found, size_t *bit_count)
{
    const Rlim__Bits *bits = (const Rlim__Bits *)message_at(found, 0);
    *bit_count = smaller(bits->count, 8 * bits->data.len);
    return bits->data.data;
}

const uint8_t *rlim_reply_bits(const rlim_reply *reply, const char *key, size_t *bit_count)
{
    struct found found = find(reply, key);
    *bit_count = 0;
    return found.count && is_bits(found) ? bits_of(found, bit_count) : NULL;
}

const uint8_t *rlim_reply_bytes(const rlim_reply *reply, const char *key, size_t *size)
{
    struct found found = find(reply, key);
    const ProtobufCBinaryData *bytes =
        found.count && found.field->type == PROTOBUF_C_TYPE_BYTES ? found.values : NULL;
    *size = bytes ? bytes->len : 0;
    if (!bytes)
        return NULL;
    return bytes->len ? bytes->data : (const uint8_t *)"";
}

const rlim_reply *rlim_reply_item(const rlim_reply *reply, const char *key, size_t index)
{
    struct found found = find(reply, key);
    return index < found.count && found.field->type == PROTOBUF_C_TYPE_MESSAGE && !is_bits(found)
               ? (const rlim_reply *)message_at(found, index)
               : NULL;
}

static void write_text(FILE *out, const char *text)
{
    fputc('"', out);
    for (size_t left = strlen(text), length; left > 0; left -= length, text += length) {
        length = larger(1, utf8_character_bytes(text, left));
        if (*text == '"' || *text == '\\')
            fputc('\\', out);
        if (utf8_is_printable(text, length))
            fwrite(text, 1, length, out);
        else
            fputc('?', out);
    }
    fputc('"', out);
}

static void write_object(FILE *out, const ProtobufCMessage *message);

static void write_value(FILE *out, struct found found, size_t index)
{
    char text[NUMBER_TEXT_BYTES];
    if (is_bits(found)) {
        size_t count;
        const uint8_t *bits = bits_of(found, &count);
        fputc('"', out);
        for (size_t at = 0; at < count; at++)
            fputc('0' + packed_get(bits, at), out);
        fputc('"', out);
    } else if (found.field->type == PROTOBUF_C_TYPE_BYTES) {
        const ProtobufCBinaryData *bytes = found.values;
        fputc('"', out);
        for (size_t at = 0; at < bytes->len; at++)
            fprintf(out, "%02x", bytes->data[at]);
        fputc('"', out);
    } else if (found.field->type == PROTOBUF_C_TYPE_MESSAGE) {
        write_object(out, message_at(found, index));
    } else if (found.field->type == PROTOBUF_C_TYPE_STRING) {
        write_text(out, ((char *const *)found.values)[index]);
    } else if (found.field->type == PROTOBUF_C_TYPE_BOOL) {
        fputs(integer_at(found, index) ? "true" : "false", out);
    } else if (is_real(found)) {
        double real = real_at(found, index);
        fputs(isfinite(real) ? format_real(real, text) : "null", out);
    } else {
        fprintf(out, "%" PRId64, integer_at(found, index));
    }
}

static void write_members(FILE *out, const ProtobufCMessage *message, const char **joint)
{
    for (unsigned index = 0; index < message->descriptor->n_fields; index++) {
        struct found found = field_of(message, index);
        bool list = found.field->label == PROTOBUF_C_LABEL_REPEATED;
        if (found.count == 0 && !list)
            continue;
        if (is_opened_up(found)) {
            write_members(out, message_at(found, 0), joint);
            continue;
        }
        fprintf(out, "%s\"%s\": %s", *joint, found.field->name, list ? "[" : "");
        for (size_t at = 0; at < found.count; at++) {
            fputs(at ? ", " : "", out);
            write_value(out, found, at);
        }
        fputs(list ? "]" : "", out);
        *joint = ", ";
    }
}

static void write_object(FILE *out, const ProtobufCMessage *message)
{
    fputc('{', out);
    if (message)
        write_members(out, message, &(const char *){""});
    fputc('}', out);
}

char *rlim_reply_json(const rlim_reply *reply)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    write_object(out, (const ProtobufCMessage *)reply);
    bool failed = ferror(out);
    if (fclose(out) == 0 && !failed)
        return text;
    free(text);
    return NULL;
}
