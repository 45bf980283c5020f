#include "daemon/handlers/fast_path.h"

#include "common/packed_bits.h"
#include "daemon/codec/packing.h"
#include "proto/frame.h"
#include "proto/wire.h"

enum { MOST_SYMBOLS = MAX_WORD_BITS };

struct small_request {
    uint64_t id, bit_count, flag;
    bool encodes;
    struct wire parameters, bits;
};

/* Only the fields of the plainest request, each at most once and in the order of their numbers. */
static bool read_small_request(struct wire request, struct small_request *small)
{
    struct wire body, bits;
    *small = (struct small_request){.parameters = {request.at, request.at}};
    wire_take_request_id(&request, &small->id);
    small->encodes = wire_take_bytes(&request, BYTES_TAG(RLIM__REQUEST__BODY_ENCODE), &body);
    if (!small->encodes && !wire_take_bytes(&request, BYTES_TAG(RLIM__REQUEST__BODY_DECODE), &body))
        return false;
    wire_take_bytes(&body, BYTES_TAG(FIELD_PARAMETERS), &small->parameters);
    if (!wire_take_bytes(&body, BYTES_TAG(FIELD_PAYLOAD), &bits) ||
        !wire_take_bytes(&bits, BYTES_TAG(FIELD_BITS_DATA), &small->bits) ||
        !wire_take_number(&bits, NUMBER_TAG(FIELD_BITS_COUNT), &small->bit_count))
        return false;
    wire_take_number(&body, NUMBER_TAG(small->encodes ? FIELD_PREVIOUS_SYMBOL : FIELD_REPORT),
                     &small->flag);
    size_t size = small->bits.end - small->bits.at, spare = small->bit_count % 8;
    return request.at == request.end && body.at == body.end && bits.at == bits.end &&
           small->flag <= small->encodes && size > 0 && size == packed_bytes(small->bit_count) &&
           !(spare && small->bits.end[-1] & 0xFF >> spare);
}

static struct known_code *find_code(struct recent_codes *memory, struct wire asked)
{
    for (struct known_code *known = memory->codes; known < memory->codes + memory->count; known++)
        if (known->asked_size == (size_t)(asked.end - asked.at) &&
            memcmp(known->asked, asked.at, known->asked_size) == 0)
            return known;
    return NULL;
}

void fast_path_remember(struct call *call, const Rlim__Parameters *asked,
                        const Rlim__Parameters *echo)
{
    struct recent_codes *memory = &call->service->recent_codes;
    struct known_code fresh = {.code = call->code};
    if ((asked && rlim__parameters__get_packed_size(asked) > sizeof fresh.asked) ||
        rlim__parameters__get_packed_size(echo) > sizeof fresh.echo)
        return;
    fresh.asked_size = asked ? rlim__parameters__pack(asked, fresh.asked) : 0;
    if (find_code(memory, (struct wire){fresh.asked, fresh.asked + fresh.asked_size}))
        return;
    fresh.echo_size = rlim__parameters__pack(echo, fresh.echo);
    memory->codes[memory->next++ % RECENT_CODES] = fresh;
    memory->count = smaller(memory->next, RECENT_CODES);
}

/* Writes all of the reply but its bits, and returns where they go, cleared. */
static uint8_t *write_reply(struct session *session, const struct small_request *small,
                            const struct known_code *known, size_t bit_count)
{
    size_t data = packed_bytes(bit_count),
           bits = wire_number_size(data) + data + wire_number_size(bit_count);
    size_t body =
        wire_number_size(known->echo_size) + known->echo_size + wire_number_size(bits) + bits;
    size_t response = wire_number_size(small->id) + wire_number_size(body) + body;
    uint8_t *at =
        session->transport->extend_output(session->connection, FRAME_HEADER_BYTES + response);
    if (!at)
        return NULL;
    frame_write_header(at, response);
    at = wire_put_number(at + FRAME_HEADER_BYTES, NUMBER_TAG(FIELD_ID), small->id);
    at = wire_put_number(
        at, BYTES_TAG(small->encodes ? RLIM__RESPONSE__BODY_ENCODE : RLIM__RESPONSE__BODY_DECODE),
        body);
    at = mempcpy(wire_put_number(at, BYTES_TAG(FIELD_PARAMETERS), known->echo_size), known->echo,
                 known->echo_size);
    at = wire_put_number(wire_put_number(at, BYTES_TAG(FIELD_PAYLOAD), bits),
                         BYTES_TAG(FIELD_BITS_DATA), data);
    wire_put_number(at + data, NUMBER_TAG(FIELD_BITS_COUNT), bit_count);
    return memset(at, 0, data);
}

bool fast_path_serve(struct session *session, const uint8_t *message, size_t size)
{
    struct service *service = session->service;
    struct small_request small;
    struct known_code *known =
        session->admitted && read_small_request((struct wire){message, message + size}, &small)
            ? find_code(&service->recent_codes, small.parameters)
            : NULL;
    if (!known || small.bit_count > MOST_SYMBOLS)
        return false;
    struct code *code = &known->code;
    const unsigned from = small.encodes ? code->k : code->n,
                   blocks = (unsigned)small.bit_count / from;
    if (blocks * from != small.bit_count || blocks * code->n > MOST_SYMBOLS ||
        (code->order &&
         !(code->table = table_cache_peek(service->resources.tables, code->order, code->n))))
        return false;
    service->requests++;
    uint8_t *bits =
        write_reply(session, &small, known, blocks * (small.encodes ? code->n : code->k));
    if (bits && small.encodes)
        encode_packed(code, small.bits.at, blocks, small.flag, bits);
    else if (bits)
        decode_packed(code, small.bits.at, blocks, bits, NULL);
    return true;
}
