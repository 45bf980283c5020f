/* Protobuf's wire format, for the few places that read or write it without protobuf-c. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Field numbers of rlim.proto, which protobuf-c gives no names. A test holds them to the schema. */
enum {
    FIELD_ID = 1,              /* of Request and Response */
    FIELD_PARAMETERS = 1,      /* of the encode and decode requests and their replies */
    FIELD_PAYLOAD = 2,         /* their messages, symbols or codewords */
    FIELD_PREVIOUS_SYMBOL = 3, /* of EncodeRequest */
    FIELD_REPORT = 5,          /* of DecodeRequest */
    FIELD_BITS_DATA = 1,
    FIELD_BITS_COUNT = 2,
};

/* A field's first byte is its number, if that is below 16, and its wire type. */
#define NUMBER_TAG(field) ((field) << 3)
#define BYTES_TAG(field) ((field) << 3 | 2)

/* The bytes that are still to be read. */
struct wire {
    const uint8_t *at, *end;
};

/* Fails on a number that is cut short or does not fit 64 bits. */
static inline bool wire_read_varint(struct wire *wire, uint64_t *value)
{
    *value = 0;
    for (unsigned shift = 0; wire->at < wire->end && (shift < 63 || *wire->at <= 1); shift += 7) {
        *value |= (uint64_t)(*wire->at & 0x7F) << shift;
        if (*wire->at++ < 0x80)
            return true;
    }
    return false;
}

/* These two change nothing unless the field is next, and whole. */
static inline bool wire_take_number(struct wire *wire, uint8_t tag, uint64_t *value)
{
    struct wire rest = *wire;
    uint64_t read;
    if (rest.at == rest.end || *rest.at++ != tag || !wire_read_varint(&rest, &read))
        return false;
    *value = read;
    *wire = rest;
    return true;
}

static inline bool wire_take_bytes(struct wire *wire, uint8_t tag, struct wire *bytes)
{
    struct wire rest = *wire;
    uint64_t size;
    /* protobuf-c refuses a length of more than five bytes, so this must too. */
    if (!wire_take_number(&rest, tag, &size) || size > (size_t)(rest.end - rest.at) ||
        rest.at - wire->at > 6)
        return false;
    *bytes = (struct wire){rest.at, rest.at + size};
    wire->at = bytes->end;
    return true;
}

/* Encoders put the id first. That lets even a refused or garbled frame be answered. */
static inline bool wire_take_request_id(struct wire *wire, uint64_t *id)
{
    return wire_take_number(wire, NUMBER_TAG(FIELD_ID), id);
}

/* With its tag. */
static inline size_t wire_number_size(uint64_t value)
{
    return 2 + (63 - __builtin_clzll(value | 1)) / 7;
}

static inline uint8_t *wire_put_number(uint8_t *at, uint8_t tag, uint64_t value)
{
    for (*at++ = tag; value >= 0x80; value >>= 7)
        *at++ = (uint8_t)(value | 0x80);
    *at++ = (uint8_t)value;
    return at;
}
