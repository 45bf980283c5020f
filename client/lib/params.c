#include "client/lib/client.h"

#include "common/memory.h"
#include "common/utf8.h"
#include "common/words.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

rlim_params *rlim_params_new(void)
{
    struct fault fault;
    rlim_params *params = allocate(1, sizeof *params, &fault);
    if (params)
        rlim__parameters__init(&params->message);
    return params;
}

void rlim_params_free(rlim_params *params)
{
    /* The message is the first member, and its parts come from malloc as an unpacked one's do. */
    if (params)
        rlim__parameters__free_unpacked(&params->message, NULL);
}

const char *rlim_params_error(const rlim_params *params)
{
    return params ? params->fault.message : "out of memory";
}

static bool fail_unknown(const char *name, struct fault *fault)
{
    struct suggestion suggestion = {.typed = name};
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        suggestion_offer(&suggestion, parameter_table[id].name);
    return fail(fault, FAULT_INVALID, "unknown parameter '%.60s'%s", name, suggestion.hint);
}

/* The message in one of `parent`'s fields, which is made if it is not there yet. */
static void *part_of(ProtobufCMessage *parent, const ProtobufCFieldDescriptor *field,
                     struct fault *fault)
{
    const ProtobufCMessageDescriptor *descriptor = field->descriptor;
    ProtobufCMessage **message = field_place(parent, field);
    if (!*message && (*message = allocate(1, descriptor->sizeof_message, fault)))
        protobuf_c_message_init(descriptor, *message);
    return *message;
}

static bool set_input_option(rlim_params *params, const char *name, const char *text,
                             struct fault *fault)
{
    const ProtobufCFieldDescriptor *field = rlim__input__descriptor.fields,
                                   *end = field + rlim__input__descriptor.n_fields;
    while (field < end && !same_name(name, field->name))
        field++;
    if (field == end)
        return fail_unknown(name, fault);
    ProtobufCMessage *input = part_of(
        &params->message.base,
        protobuf_c_message_descriptor_get_field_by_name(&rlim__parameters__descriptor, "input"),
        fault);
    if (!input)
        return false;
    char **option = field_place(input, field);
    free(*option);
    return (*option = copy_text(text, fault));
}

static bool set(rlim_params *params, const char *name, const char *text, struct fault *fault)
{
    if (!name || !text)
        return fail(fault, FAULT_INVALID, "a parameter's name and value must not be NULL");
    enum parameter_id id = parameter_find(name);
    if (id == PARAMETER_COUNT)
        return set_input_option(params, name, text, fault);
    if (parameter_table[id].kind == KIND_FILE)
        return fail(fault, FAULT_INVALID,
                    "%s is a file; read it, and give it to rlim_params_attach", name);
    ProtobufCMessage *group =
        part_of(&params->message.base, group_field(parameter_table[id].group), fault);
    enum parameter_kind kind = parameter_table[id].kind;
    if (!group)
        return false;
    const ProtobufCFieldDescriptor *field = parameter_field(group, id);
    if (kind == KIND_CHOICE) {
        char **choice = field_place(group, field);
        free(*choice);
        return (*choice = copy_text(text, fault));
    }
    uint64_t whole = 0;
    double real = 0;
    bool flag = false;
    if (!(kind == KIND_REAL
              ? read_quantity(field->name, text, parameter_table[id].dimension, &real, fault)
          : kind == KIND_FLAG ? read_flag(field->name, text, &flag, fault)
                              : read_whole(field->name, text, &whole, fault)))
        return false;
    whole |= flag;
    parameter_field_set(group, field, kind == KIND_REAL ? (void *)&real : &whole);
    return true;
}

static bool attach(rlim_params *params, const char *name, const void *bytes, size_t size,
                   const char *label, struct fault *fault)
{
    if (!name || (!bytes && size > 0))
        return fail(fault, FAULT_INVALID, "an attachment's name and bytes must not be NULL");
    const ProtobufCFieldDescriptor *field =
        protobuf_c_message_descriptor_get_field_by_name(&rlim__attachments__descriptor, name);
    if (!field)
        return fail(fault, FAULT_INVALID, "'%.60s' is nothing that can be attached", name);
    ProtobufCMessage *all = part_of(&params->message.base,
                                    protobuf_c_message_descriptor_get_field_by_name(
                                        &rlim__parameters__descriptor, "attachments"),
                                    fault);
    Rlim__Attachment *attachment = all ? part_of(all, field, fault) : NULL;
    if (!attachment)
        return false;
    free(attachment->data.data);
    free(attachment->label);
    rlim__attachment__init(attachment);
    uint8_t *copy = allocate(size, 1, fault);
    if (!copy)
        return false;
    SET_FIELD(attachment, data,
              ((ProtobufCBinaryData){size, size ? memcpy(copy, bytes, size) : copy}));
    if (!label)
        return true;
    if ((attachment->label = copy_text(label, fault)))
        utf8_make_printable(attachment->label);
    return attachment->label;
}

static rlim_status note_failure(rlim_params *params, const struct fault *fault)
{
    if (!params->fault.code)
        params->fault = *fault;
    return (rlim_status)fault->code;
}

rlim_status rlim_params_set(rlim_params *params, const char *name, const char *text)
{
    struct fault fault;
    if (!params)
        return RLIM_NO_MEMORY;
    return set(params, name, text, &fault) ? RLIM_OK : note_failure(params, &fault);
}

rlim_status rlim_params_attach(rlim_params *params, const char *name, const void *bytes,
                               size_t size, const char *label)
{
    struct fault fault;
    if (!params)
        return RLIM_NO_MEMORY;
    return attach(params, name, bytes, size, label, &fault) ? RLIM_OK
                                                            : note_failure(params, &fault);
}

rlim_status rlim_params_set_integer(rlim_params *params, const char *name, uint64_t value)
{
    char text[NUMBER_TEXT_BYTES];
    snprintf(text, sizeof text, "%" PRIu64, value);
    return rlim_params_set(params, name, text);
}

rlim_status rlim_params_set_real(rlim_params *params, const char *name, double value)
{
    char text[NUMBER_TEXT_BYTES];
    return rlim_params_set(params, name, format_real(value, text));
}
