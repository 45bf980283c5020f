#include "rpc/express.h"

#include "codec/packing.h"
#include "common/packed_bits.h"
#include "proto/frame.h"
#include "rpc/call.h"

enum { MOST_SYMBOLS = MAX_WORD_BITS };

/* A field's first byte is its number and its wire type. */
#define NUMBER_TAG(field) ((field) << 3)
#define BYTES_TAG(field) ((field) << 3 | 2)

struct span {
    const uint8_t *at, *end;
};

static bool read_varint(struct span *span, uint64_t *value)
{
    *value = 0;
    /* Nine bytes hold 63 bits; anything longer takes the ordinary path. */
    for (unsigned shift = 0; shift < 63 && span->at < span->end; shift += 7) {
        *value |= (uint64_t)(*span->at & 0x7F) << shift;
        if (*span->at++ < 0x80)
            return true;
    }
    return false;
}

/* These two leave the span as it was unless the field is next, and whole. */
static bool take_number(struct span *span, uint8_t tag, uint64_t *value)
{
    struct span rest = *span;
    uint64_t read;
    if (rest.at == rest.end || *rest.at++ != tag || !read_varint(&rest, &read))
        return false;
    *value = read;
    *span = rest;
    return true;
}

static bool take_bytes(struct span *span, uint8_t tag, struct span *bytes)
{
    struct span rest = *span;
    uint64_t size;
    /* protobuf-c refuses a length of more than five bytes, so this must too. */
    if (!take_number(&rest, tag, &size) || size > (size_t)(rest.end - rest.at) ||
        rest.at - span->at > 6)
        return false;
    *bytes = (struct span){rest.at, rest.at + size};
    span->at = bytes->end;
    return true;
}

struct errand {
    uint64_t id, bit_count, flag;
    bool encodes;
    struct span parameters, bits;
};

/* Only the fields of the plainest request, each at most once and in the order of their numbers. */
static bool read_errand(struct span request, struct errand *errand)
{
    struct span body, bits;
    *errand = (struct errand){.parameters = {request.at, request.at}};
    take_number(&request, NUMBER_TAG(1), &errand->id);
    errand->encodes = take_bytes(&request, BYTES_TAG(RLIM__REQUEST__BODY_ENCODE), &body);
    if (!errand->encodes && !take_bytes(&request, BYTES_TAG(RLIM__REQUEST__BODY_DECODE), &body))
        return false;
    take_bytes(&body, BYTES_TAG(1), &errand->parameters);
    if (!take_bytes(&body, BYTES_TAG(2), &bits) ||
        !take_bytes(&bits, BYTES_TAG(1), &errand->bits) ||
        !take_number(&bits, NUMBER_TAG(2), &errand->bit_count))
        return false;
    take_number(&body, NUMBER_TAG(errand->encodes ? 3 : 5),
                &errand->flag); /* previous_symbol, report */
    size_t size = errand->bits.end - errand->bits.at, spare = errand->bit_count % 8;
    return request.at == request.end && body.at == body.end && bits.at == bits.end &&
           errand->flag <= errand->encodes && size > 0 && size == packed_bytes(errand->bit_count) &&
           !(spare && errand->bits.end[-1] & 0xFF >> spare);
}

static struct known_code *find_code(struct express_memory *memory, struct span asked)
{
    for (struct known_code *known = memory->codes; known < memory->codes + memory->count; known++)
        if (known->asked_size == (size_t)(asked.end - asked.at) &&
            memcmp(known->asked, asked.at, known->asked_size) == 0)
            return known;
    return NULL;
}

void express_remember(struct call *call, const Rlim__Parameters *asked,
                      const Rlim__Parameters *echo)
{
    struct express_memory *memory = &call->service->express;
    struct known_code fresh = {.code = call->code};
    if ((asked && rlim__parameters__get_packed_size(asked) > sizeof fresh.asked) ||
        rlim__parameters__get_packed_size(echo) > sizeof fresh.echo)
        return;
    fresh.asked_size = asked ? rlim__parameters__pack(asked, fresh.asked) : 0;
    if (find_code(memory, (struct span){fresh.asked, fresh.asked + fresh.asked_size}))
        return;
    fresh.echo_size = rlim__parameters__pack(echo, fresh.echo);
    memory->codes[memory->next++ % EXPRESS_CODES] = fresh;
    memory->count = smaller(memory->next, EXPRESS_CODES);
}

static size_t number_size(uint64_t value)
{
    return 2 + (63 - __builtin_clzll(value | 1)) / 7;
}

static uint8_t *put_number(uint8_t *at, uint8_t tag, uint64_t value)
{
    for (*at++ = tag; value >= 0x80; value >>= 7)
        *at++ = (uint8_t)(value | 0x80);
    *at++ = (uint8_t)value;
    return at;
}

/* Writes all of the reply but its bits, and returns where they go, cleared. */
static uint8_t *write_reply(struct session *session, const struct errand *errand,
                            const struct known_code *known, size_t bit_count)
{
    size_t data = packed_bytes(bit_count), bits = number_size(data) + data + number_size(bit_count);
    size_t body = number_size(known->echo_size) + known->echo_size + number_size(bits) + bits;
    size_t response = number_size(errand->id) + number_size(body) + body;
    uint8_t *at =
        session->transport->extend_output(session->connection, FRAME_HEADER_BYTES + response);
    if (!at)
        return NULL;
    frame_write_header(at, response);
    at = put_number(at + FRAME_HEADER_BYTES, NUMBER_TAG(1), errand->id);
    at = put_number(
        at, BYTES_TAG(errand->encodes ? RLIM__RESPONSE__BODY_ENCODE : RLIM__RESPONSE__BODY_DECODE),
        body);
    at = mempcpy(put_number(at, BYTES_TAG(1), known->echo_size), known->echo, known->echo_size);
    at = put_number(put_number(at, BYTES_TAG(2), bits), BYTES_TAG(1), data);
    put_number(at + data, NUMBER_TAG(2), bit_count);
    return memset(at, 0, data);
}

bool express_serve(struct session *session, const uint8_t *message, size_t size)
{
    struct service *service = session->service;
    struct errand errand;
    struct known_code *known =
        session->admitted && read_errand((struct span){message, message + size}, &errand)
            ? find_code(&service->express, errand.parameters)
            : NULL;
    if (!known || errand.bit_count > MOST_SYMBOLS)
        return false;
    struct code *code = &known->code;
    const unsigned from = errand.encodes ? code->k : code->n,
                   blocks = (unsigned)errand.bit_count / from;
    if (blocks * from != errand.bit_count || blocks * code->n > MOST_SYMBOLS ||
        (code->order &&
         !(code->table = table_cache_peek(service->laboratory.tables, code->order, code->n))))
        return false;
    service->requests++;
    uint8_t *bits =
        write_reply(session, &errand, known, blocks * (errand.encodes ? code->n : code->k));
    if (bits && errand.encodes)
        encode_packed(code, errand.bits.at, blocks, errand.flag, bits);
    else if (bits)
        decode_packed(code, errand.bits.at, blocks, bits, NULL);
    return true;
}
