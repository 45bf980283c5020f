#include "daemon/rpc/call.h"

#include "proto/frame.h"
#include "proto/wire.h"

#include <stdlib.h>

/* Unpacking may take the message's own size and this much. That also bounds its time, since every
 * field that protobuf-c meets costs it memory. */
enum { UNPACK_SLACK = 16 << 10 };

static void *take_for_protobuf(void *arena, size_t bytes)
{
    return arena_take(arena, bytes);
}

static void leave_to_arena(void *arena, void *piece)
{
    (void)arena, (void)piece;
}

static void release(struct call *call)
{
    struct service *service = call->service;
    table_claim_release(&call->claim);
    attachments_drop(call->attachments);
    arena_release(&call->arena);
    account_refund(&call->session->memory, call->reserved);
    call->session->call_bytes -= call->reserved;
    if (service->spare_call)
        free(call);
    else
        service->spare_call = call;
}

/* Protobuf would merge the pieces of a body, but protobuf-c keeps only the last. */
static bool has_split_body(const uint8_t *message, size_t size)
{
    struct wire wire = {message, message + size};
    uint64_t seen = 0;
    for (uint64_t tag, value; wire_read_varint(&wire, &tag) && tag % 8 != 1 && tag % 8 <= 2 &&
                              wire_read_varint(&wire, &value);) {
        if (tag % 8 == 0)
            continue;
        if (value > (size_t)(wire.end - wire.at) || tag / 8 >= 64)
            break;
        if (seen >> tag / 8 & 1)
            return true;
        seen |= (uint64_t)1 << tag / 8;
        wire.at += value;
    }
    return false;
}

static bool unpack(struct call *call, const uint8_t *message, size_t size)
{
    if (size == 0)
        return fail(&call->fault, FAULT_MALFORMED, "the frame is empty; it must hold a Request");
    if (has_split_body(message, size))
        return fail(&call->fault, FAULT_MALFORMED,
                    "the Request's body comes in several pieces; send it as one");
    if (!call_reserve(call, sizeof *call + size))
        return false;
    ProtobufCAllocator allocator = {take_for_protobuf, leave_to_arena, &call->arena};
    call->request = rlim__request__unpack(&allocator, size, message);
    call->arena.limit = SIZE_MAX;
    if (call->arena.out_of_memory)
        return fail_no_memory(&call->fault);
    if (call->arena.over_limit)
        return fail(&call->fault, FAULT_MALFORMED,
                    "the frame has too many fields; repeated numbers must be packed");
    return call->request || fail(&call->fault, FAULT_MALFORMED,
                                 "the frame of %zu bytes is not a valid Request", size);
}

struct call *call_begin(struct session *session, const uint8_t *message, size_t size,
                        struct fault *fault)
{
    struct service *service = session->service;
    struct call *call = service->spare_call ? service->spare_call : malloc(sizeof *call);
    service->spare_call = NULL;
    service->requests++;
    if (!call) {
        fault_set(fault, FAULT_NO_MEMORY, "out of memory");
        return NULL;
    }
    memset(call, 0, offsetof(struct call, parameters));
    call->session = session;
    call->service = service;
    call->frame_limit = service->settings.frame_bytes;
    arena_init(&call->arena, size + UNPACK_SLACK);
    if (!unpack(call, message, size)) {
        *fault = call->fault;
        release(call);
        return NULL;
    }
    call->response = (Rlim__Response)RLIM__RESPONSE__INIT;
    SET_FIELD(&call->response, id, call->request->id);
    list_append(&session->calls, &call->link);
    session->call_count++;
    service->calls++;
    return call;
}

static uint8_t *output_room(struct call *call, size_t bytes)
{
    struct session *session = call->session;
    return session->connection ? session->transport->extend_output(session->connection, bytes)
                               : NULL;
}

static void send_response(struct call *call, const Rlim__Response *response)
{
    size_t size = rlim__response__get_packed_size(response);
    uint8_t *room = output_room(call, FRAME_HEADER_BYTES + size);
    if (room)
        frame_write_header(room, rlim__response__pack(response, room + FRAME_HEADER_BYTES));
}

void call_end(struct call *call, bool succeeded)
{
    struct session *session = call->session;
    Rlim__Error error;
    uint8_t *room;
    if (!succeeded) {
        respond_with_error(&call->response, &error, &call->fault);
        call->service->request_errors++;
    }
    if (!succeeded || !call->frame)
        send_response(call, &call->response);
    else if ((room = output_room(call, call->frame_size)))
        memcpy(room, call->frame, call->frame_size);
    call->result = succeeded ? STEP_DONE : STEP_FAILED;
    if (call->cleanup)
        call->cleanup(call);
    list_remove(&call->link);
    call->service->calls--;
    release(call);
    session_call_ended(session);
}

void call_send_progress(struct call *call, double done)
{
    struct session *session = call->session;
    if (!session->connection || session->transport->is_backed_up(session->connection))
        return;
    Rlim__Progress progress = RLIM__PROGRESS__INIT;
    Rlim__Response response = call->response;
    SET_FIELD(&progress, done, done);
    response.body_case = RLIM__RESPONSE__BODY_PROGRESS;
    response.progress = &progress;
    send_response(call, &response);
}

static bool pack_reply(struct call *call)
{
    call->frame_size = FRAME_HEADER_BYTES + rlim__response__get_packed_size(&call->response);
    call->frame = arena_take(&call->arena, call->frame_size);
    if (!call->frame)
        return fail_no_memory(&call->fault);
    frame_write_header(call->frame,
                       rlim__response__pack(&call->response, call->frame + FRAME_HEADER_BYTES));
    return true;
}

static bool work(struct task *task)
{
    struct call *call = CONTAINER_OF(task, struct call, task);
    if (atomic_load(&call->cancelled)) {
        call->fault = call->why_cancelled;
        call->result = STEP_FAILED;
        return false;
    }
    call->result = call->step(call);
    if (call->result == STEP_DONE && !call->then && !pack_reply(call))
        call->result = STEP_FAILED;
    return call->result == STEP_MORE;
}

static void carry_on(struct task *task)
{
    struct call *call = CONTAINER_OF(task, struct call, task);
    if (call->result == STEP_DONE && call->then)
        call->then(call);
    else
        call_end(call, call->result == STEP_DONE);
}

void call_defer(struct call *call, enum pool_id pool, call_step step, call_handler then)
{
    call->step = step;
    call->then = then;
    call->task = (struct task){.work = work, .done = carry_on};
    pool_submit(call->service->pools[pool], &call->task, &call->session->shares[pool]);
}

void call_run(struct call *call, call_step step, call_handler then)
{
    call->then = then;
    do
        call->result = step(call);
    while (call->result == STEP_MORE);
    carry_on(&call->task);
}

static void table_ready(struct table_claim *claim, const struct fault *fault)
{
    struct call *call = CONTAINER_OF(claim, struct call, claim);
    if (fault) {
        call->fault = *fault;
        call_end(call, false);
        return;
    }
    const struct code_spec spec = code_spec_of(&call->parameters);
    call->code = code_make(&spec, claim->table);
    call->then(call);
}

void call_with_code(struct call *call, call_handler then)
{
    struct service *service = call->service;
    struct parameters *parameters = &call->parameters;
    enum claim_result claimed = CLAIM_FAILED;
    call->then = then;
    call->claim.ready = table_ready;
    if (code_resolve(parameters, &service->lengths, &call->fault) &&
        code_within_limits(parameters, &service->settings.science, &call->fault))
        claimed = table_cache_claim(service->resources.tables, parameters->order, parameters->n,
                                    &call->claim, &call->fault);
    if (claimed == CLAIM_FAILED)
        call_end(call, false);
    else if (claimed == CLAIM_READY)
        table_ready(&call->claim, NULL);
}

void call_cancel(struct call *call, const struct fault *reason)
{
    if (atomic_load(&call->cancelled))
        return;
    call->why_cancelled = *reason;
    atomic_store(&call->cancelled, true);
    if (call->interrupt)
        call->interrupt(call, reason);
}

void calls_cancel(struct session *session, bool everything, const struct fault *reason)
{
    LIST_EACH(struct call, call, &session->calls)
        if (everything || call->interrupt)
            call_cancel(call, reason);
}

void calls_tick(struct session *session)
{
    LIST_EACH(struct call, call, &session->calls)
        if (call->on_tick)
            call->on_tick(call);
}

void calls_probe(struct session *session)
{
    if (!list_is_empty(&session->calls))
        call_send_progress((struct call *)session->calls.next, 0);
}

bool call_reserve(struct call *call, size_t bytes)
{
    if (!account_charge(&call->session->memory, bytes, &call->fault))
        return false;
    call->reserved += bytes;
    call->session->call_bytes += bytes;
    return true;
}

bool call_expect_reply(struct call *call, size_t bytes)
{
    enum { ENVELOPE_BYTES = 512 };
    if (bytes > call->frame_limit - ENVELOPE_BYTES)
        return fail(&call->fault, FAULT_LIMIT,
                    "the reply could take %zu bytes, and the limit frame_bytes is %zu; send less "
                    "at a time",
                    bytes + ENVELOPE_BYTES, call->frame_limit);
    /* Once as fields, once packed, and once in the connection's output. */
    return call_reserve(call, 3 * bytes);
}

void *call_allocate(struct call *call, size_t count, size_t item_bytes)
{
    size_t bytes;
    void *items =
        __builtin_mul_overflow(count, item_bytes, &bytes) ? NULL : arena_take(&call->arena, bytes);
    if (!items)
        fault_set(&call->fault, FAULT_NO_MEMORY, "out of memory");
    return items ? memset(items, 0, bytes) : NULL;
}

void *call_new_message(struct call *call, const ProtobufCMessageDescriptor *descriptor)
{
    /* The schema has no default values, so an empty message is zeros and its descriptor. */
    ProtobufCMessage *message = call_allocate(call, 1, descriptor->sizeof_message);
    if (message)
        message->descriptor = descriptor;
    return message;
}

char *call_copy_text(struct call *call, const char *text)
{
    char *copy = call_allocate(call, strlen(text) + 1, 1);
    return copy ? memcpy(copy, text, strlen(text) + 1) : NULL;
}

void *call_new_reply(struct call *call, int body)
{
    const ProtobufCFieldDescriptor *field =
        protobuf_c_message_descriptor_get_field(&rlim__response__descriptor, body);
    call->response.body_case = body;
    return *(void **)field_place(&call->response.base, field) =
               call_new_message(call, field->descriptor);
}
