/* Reaching the fields of any message through its descriptor. */
#pragma once

#include "common/parameters.h"
#include "proto/rlim.pb-c.h"

#include <string.h>

/* Sets an optional number and marks it as present. */
#define SET_FIELD(message, field, value) ((message)->has_##field = true, (message)->field = (value))

static inline void *field_place(const ProtobufCMessage *message,
                                const ProtobufCFieldDescriptor *field)
{
    return (char *)message + field->offset;
}

/* The has_ flag, the oneof case or the count, by the kind of field. */
static inline void *field_quantifier(const ProtobufCMessage *message,
                                     const ProtobufCFieldDescriptor *field)
{
    return (char *)message + field->quantifier_offset;
}

static inline bool field_is_pointer(const ProtobufCFieldDescriptor *field)
{
    return field->type == PROTOBUF_C_TYPE_MESSAGE || field->type == PROTOBUF_C_TYPE_STRING;
}

/* How many values the field holds: 0 or 1 unless it is repeated. */
static inline size_t field_count(const ProtobufCMessage *message,
                                 const ProtobufCFieldDescriptor *field)
{
    if (field->label == PROTOBUF_C_LABEL_REPEATED)
        return *(size_t *)field_quantifier(message, field);
    if (field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF)
        return *(uint32_t *)field_quantifier(message, field) == field->id;
    if (field_is_pointer(field))
        return *(void **)field_place(message, field) != NULL;
    return *(protobuf_c_boolean *)field_quantifier(message, field) != 0;
}

/* The field's values as an array, whether it is repeated or not. */
static inline void *field_values(const ProtobufCMessage *message,
                                 const ProtobufCFieldDescriptor *field)
{
    void *place = field_place(message, field);
    return field->label == PROTOBUF_C_LABEL_REPEATED ? *(void **)place : place;
}

/* The field of Parameters that holds a group, and the field of that group for one parameter. Both
 * go by name, and tests/unit/test_parameters.c makes sure that each is there. */
static inline const ProtobufCFieldDescriptor *group_field(enum parameter_group group)
{
    return protobuf_c_message_descriptor_get_field_by_name(&rlim__parameters__descriptor,
                                                           group_names[group]);
}

static inline const ProtobufCFieldDescriptor *parameter_field(const ProtobufCMessage *group,
                                                              enum parameter_id id)
{
    return protobuf_c_message_descriptor_get_field_by_name(group->descriptor,
                                                           parameter_table[id].name);
}

/* Stores a parameter of any kind but a choice, from a uint64_t or a double as its kind says. */
static inline void parameter_field_set(ProtobufCMessage *group,
                                       const ProtobufCFieldDescriptor *field, const void *value)
{
    *(protobuf_c_boolean *)field_quantifier(group, field) = true;
    if (field->type == PROTOBUF_C_TYPE_BOOL)
        *(protobuf_c_boolean *)field_place(group, field) = *(const uint64_t *)value != 0;
    else
        memcpy(field_place(group, field), value, sizeof(uint64_t));
}
