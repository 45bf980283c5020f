#include "daemon/rpc/validate.h"

#include "common/packed_bits.h"
#include "common/utf8.h"
#include "daemon/rpc/arena.h"

#include <inttypes.h>

static bool validate_bits(const Rlim__Bits *bits, const char *name, struct fault *fault)
{
    if (bits->data.len != packed_bytes(bits->count))
        return fail(fault, FAULT_INVALID,
                    "%s has %zu bytes, but its count of %" PRIu64 " bits needs %zu", name,
                    bits->data.len, bits->count, packed_bytes(bits->count));
    if (bits->count % 8 && bits->data.data[bits->data.len - 1] & 0xFF >> bits->count % 8)
        return fail(fault, FAULT_INVALID,
                    "%s has ones after its %" PRIu64 " bits; pack the first bit into the most "
                    "significant place",
                    name, bits->count);
    return true;
}

static bool is_known(const ProtobufCMessage *message, struct fault *fault)
{
    return message->n_unknown_fields == 0 ||
           fail(fault, FAULT_UNSUPPORTED, "rlimd %s does not know field %" PRIu32 " of %s",
                RLIM_RELEASE, message->unknown_fields[0].tag, message->descriptor->short_name);
}

/* The schema has no recursive message, and no request repeats a string. */
static bool validate_message(const ProtobufCMessage *message, const char *name, struct fault *fault)
{
    const ProtobufCMessageDescriptor *descriptor = message->descriptor;
    if (!is_known(message, fault))
        return false;
    if (descriptor == &rlim__bits__descriptor)
        return validate_bits((const Rlim__Bits *)message, name, fault);
    for (unsigned index = 0; index < descriptor->n_fields; index++) {
        const ProtobufCFieldDescriptor *field = &descriptor->fields[index];
        const void *value = field_is_pointer(field) ? *(void **)field_place(message, field) : NULL;
        if (!value)
            continue;
        if (field->type == PROTOBUF_C_TYPE_MESSAGE) {
            const ProtobufCMessage *const *items = field_values(message, field);
            const size_t count =
                field->label == PROTOBUF_C_LABEL_REPEATED ? field_count(message, field) : 1;
            for (size_t item = 0; item < count; item++)
                if (!validate_message(items[item], field->name, fault))
                    return false;
        } else if (!utf8_is_printable(value, arena_piece_bytes(value) - 1)) {
            /* The arena's size shows a NUL inside the text, which strlen would hide. */
            return fail(fault, FAULT_INVALID, "%s must be UTF-8 without control characters",
                        field->name);
        }
    }
    return true;
}

const ProtobufCMessage *request_body(const Rlim__Request *request)
{
    /* Every member of the oneof is a message, so any of them names the pointer. */
    return request->body_case ? &request->ping->base : NULL;
}

bool validate_request(const Rlim__Request *request, struct fault *fault)
{
    if (!is_known(&request->base, fault))
        return false;
    if (!request->body_case)
        return fail(fault, FAULT_UNSUPPORTED, "the Request has no body");
    return validate_message(request_body(request), "the request", fault);
}
