#include "daemon/net/connection.h"

#include "common/clock.h"
#include "proto/address.h"
#include "proto/frame.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { BACKED_UP_BYTES = 64 << 10, LOGIN_BYTES = 512, PROBE_TICKS = 2 };
#define LINGER_SECONDS 2.0

static void wake(void *context)
{
    struct connection *connection = context;
    if (list_is_empty(&connection->woken_link))
        list_append(&connection->set->woken, &connection->woken_link);
}

static uint8_t *extend_output(void *context, size_t bytes)
{
    struct connection *connection = context;
    struct buffer *output = &connection->output;
    struct fault fault;
    wake(connection);
    /* Without its reply the caller would wait for ever, so the connection goes instead. */
    connection->broken |=
        !buffer_make_room(output, bytes, &connection->session->memory, true, &fault);
    if (connection->broken)
        return NULL;
    output->end += bytes;
    return output->memory + output->end - bytes;
}

static bool is_backed_up(const void *context)
{
    return buffer_size(&((const struct connection *)context)->output) > BACKED_UP_BYTES;
}

static bool is_shaking_hands(const struct connection *connection)
{
    return connection->handshake.handshaker;
}

bool connection_is_stranger(const struct connection *connection)
{
    return is_shaking_hands(connection) || !connection->session->admitted;
}

static bool has_unfinished_input(const struct connection *connection)
{
    const struct byte_stream *stream = &connection->stream;
    return buffer_size(&connection->input) > 0 || stream->methods->holds_input(stream) ||
           stream->methods->holds_fragment(stream);
}

static bool has_output(const struct connection *connection)
{
    return buffer_size(&connection->output) > 0 ||
           connection->stream.methods->holds_output(&connection->stream);
}

static bool takes_requests(const struct connection *connection)
{
    return connection->state == CONNECTION_OPEN && !connection->broken &&
           !is_backed_up(connection) && !session_is_full(connection->session);
}

bool connection_is_quiet(const struct connection *connection)
{
    return is_shaking_hands(connection) ||
           (!has_unfinished_input(connection) &&
            recv(connection->stream.socket, &(char){0}, 1, MSG_PEEK) <= 0);
}

bool connection_is_delivered(const struct connection *connection)
{
    int unacknowledged = 0;
    return connection->state == CONNECTION_LINGERING &&
           (ioctl(connection->stream.socket, TIOCOUTQ, &unacknowledged) < 0 || unacknowledged == 0);
}

void connection_finish(struct connection *connection)
{
    if (connection->state == CONNECTION_OPEN)
        connection->state = CONNECTION_FINISHING;
    wake(connection);
}

/* For a frame that cannot be read, after which the next one cannot be found either. */
static void give_up(struct connection *connection, const uint8_t *frame, size_t size,
                    const struct fault *fault)
{
    bool has_body = size > FRAME_HEADER_BYTES;
    session_send_error(connection->session, has_body ? frame + FRAME_HEADER_BYTES : NULL,
                       has_body ? size - FRAME_HEADER_BYTES : 0, fault);
    calls_cancel(connection->session, false, fault);
    connection_finish(connection);
}

static bool may_be_read(const struct connection *connection, uint32_t length, struct fault *fault)
{
    uint64_t limit = connection->set->service->settings.frame_bytes;
    if (!connection->session->admitted &&
        connection->bytes_before_login + FRAME_HEADER_BYTES + length > LOGIN_BYTES)
        return fail(fault, FAULT_UNAUTHENTICATED,
                    "this rlimd needs a token; authenticate within the first %d bytes",
                    LOGIN_BYTES);
    return length <= limit ||
           fail(fault, FAULT_LIMIT,
                "the frame claims %" PRIu32 " bytes, and the limit frame_bytes is %" PRIu64, length,
                limit);
}

/* Returns how many bytes it has used. */
static size_t take_frames(struct connection *connection, const uint8_t *bytes, size_t size)
{
    struct session *session = connection->session;
    size_t used = 0;
    while (size - used >= FRAME_HEADER_BYTES && takes_requests(connection)) {
        uint32_t length = frame_length(bytes + used);
        struct fault fault;
        if (!may_be_read(connection, length, &fault)) {
            give_up(connection, bytes + used, size - used, &fault);
            break;
        }
        if (size - used - FRAME_HEADER_BYTES < length)
            break;
        if (!session->admitted)
            connection->bytes_before_login += FRAME_HEADER_BYTES + length;
        dispatch_frame(session, bytes + used + FRAME_HEADER_BYTES, length);
        used += FRAME_HEADER_BYTES + length;
        connection->frame_began_s = 0;
        if (session->refused)
            connection_finish(connection);
    }
    return used;
}

static void take_buffered_frames(struct connection *connection)
{
    struct buffer *input = &connection->input;
    if (buffer_size(input) > 0)
        buffer_consume(input, take_frames(connection, buffer_bytes(input), buffer_size(input)),
                       &connection->session->memory);
}

static size_t receive(struct connection *connection, uint8_t *bytes, size_t most, bool may_read)
{
    /* What comes after the last request is only thrown away, and need not be decrypted. */
    struct byte_stream *stream = &connection->stream;
    ssize_t received = connection->state == CONNECTION_OPEN
                           ? stream->methods->receive(stream, bytes, most, may_read)
                           : recv(stream->socket, bytes, most, 0);
    if (received == 0)
        connection->peer_done = connection->input_over = true;
    connection->broken |= received < 0 && errno != EAGAIN && errno != EINTR;
    return received > 0 ? (size_t)received : 0;
}

static void read_input(struct connection *connection, bool may_read)
{
    struct buffer *input = &connection->input;
    struct account *account = &connection->session->memory;
    uint8_t *scratch = connection->set->scratch;
    const size_t waiting = buffer_size(input);
    struct fault fault;
    if (connection->state != CONNECTION_OPEN) {
        receive(connection, scratch, READ_BYTES, may_read);
    } else if (waiting >= READ_BYTES) {
        /* A long frame: its buffer grows with what arrives, not with what it claims. */
        size_t whole = FRAME_HEADER_BYTES + (size_t)frame_length(buffer_bytes(input));
        if (whole <= waiting)
            return;
        size_t some = smaller(whole - waiting, waiting / 4);
        if (buffer_make_room(input, some, account, false, &fault))
            input->end += receive(connection, input->memory + input->end, some, may_read);
        else
            give_up(connection, buffer_bytes(input), waiting, &fault);
    } else {
        /* Whole frames are handled where they were read, without a copy. */
        size_t size = receive(connection, scratch,
                              connection->session->admitted ? READ_BYTES : LOGIN_BYTES, may_read);
        size_t used = waiting ? 0 : take_frames(connection, scratch, size);
        if (used == size || connection->state != CONNECTION_OPEN)
            return;
        if (!buffer_make_room(input, size - used, account, true, &fault)) {
            give_up(connection, NULL, 0, &fault);
            return;
        }
        memcpy(input->memory + input->end, scratch + used, size - used);
        input->end += size - used;
    }
}

static void send_output(struct connection *connection)
{
    struct buffer *output = &connection->output;
    if (!has_output(connection) || connection->broken)
        return;
    ssize_t sent = connection->stream.methods->send(&connection->stream, buffer_bytes(output),
                                                    buffer_size(output));
    if (sent > 0) {
        buffer_consume(output, sent, &connection->session->memory);
        connection->closing_since_s = 0;
    }
    connection->broken |= sent < 0 && errno != EAGAIN && errno != EINTR;
}

static void free_connection(uv_handle_t *poll)
{
    free(CONTAINER_OF(poll, struct connection, poll));
}

void connection_drop(struct connection *connection, const struct fault *reason)
{
    if (is_shaking_hands(connection)) {
        connection->set->service->connections_refused++;
        if (reason && reason->code == FAULT_BUSY && !connection->stream.tls)
            send(connection->stream.socket, TLS_REFUSAL, sizeof TLS_REFUSAL, MSG_NOSIGNAL);
        handshake_abandon(&connection->handshake);
    } else {
        if (reason)
            session_send_error(connection->session, NULL, 0, reason);
        send_output(connection);
    }
    connection->stream.methods->release(&connection->stream);
    buffer_release(&connection->input, &connection->session->memory);
    buffer_release(&connection->output, &connection->session->memory);
    dispatch_hang_up(connection->session);
    list_remove(&connection->link);
    list_remove(&connection->woken_link);
    uv_close((uv_handle_t *)&connection->poll, free_connection);
    close(connection->stream.socket);
}

static void on_event(uv_poll_t *poll, int status, int events);

static void await_events(struct connection *connection, int events)
{
    if (events != connection->events)
        uv_poll_start(&connection->poll, connection->events = events, on_event);
}

static void choose_events(struct connection *connection)
{
    bool reading = takes_requests(connection),
         lingering = connection->state == CONNECTION_LINGERING;
    int events = has_output(connection) ? UV_WRITABLE : 0;
    if ((reading || lingering) && !connection->input_over)
        events |= UV_READABLE;
    else if (!connection->peer_done)
        events |= UV_DISCONNECT; /* so that a paused connection still learns that its peer left */
    await_events(connection, events);

    /* The clock on a frame runs only while it is the peer that holds it up. */
    if (!reading || !has_unfinished_input(connection))
        connection->frame_began_s = 0;
    else if (connection->frame_began_s == 0)
        connection->frame_began_s = monotonic_seconds();
}

/* Returns whether the handshake is over and the connection is still there. */
static bool attend_to_handshake(struct connection *connection)
{
    static const struct fault plain = {
        FAULT_UNSUPPORTED, "this address of rlimd takes only TLS; start it with " TLS_PREFIX};
    const enum handshake_state state = connection->broken || connection->state != CONNECTION_OPEN
                                           ? HANDSHAKE_BROKE
                                           : handshake_advance(&connection->handshake);
    if (state == HANDSHAKE_BROKE)
        connection_drop(connection, NULL);
    else if (state == HANDSHAKE_WAS_PLAIN)
        give_up(connection, NULL, 0, &plain);
    else if (state != HANDSHAKE_SUCCEEDED)
        await_events(connection, state == HANDSHAKE_AWAITS_INPUT  ? UV_READABLE
                                 : state == HANDSHAKE_AWAITS_ROOM ? UV_WRITABLE
                                                                  : 0);
    return state == HANDSHAKE_SUCCEEDED || state == HANDSHAKE_WAS_PLAIN;
}

static void take_held_frames(struct connection *connection)
{
    take_buffered_frames(connection);
    while (connection->stream.methods->holds_input(&connection->stream) &&
           takes_requests(connection) && !connection->input_over) {
        read_input(connection, false);
        take_buffered_frames(connection);
    }
}

/* Does whatever is due. May free the connection. */
static void attend(struct connection *connection)
{
    static const struct fault left = {FAULT_CANCELLED, "the caller has closed its side"};
    struct session *session = connection->session;
    if (is_shaking_hands(connection) && !attend_to_handshake(connection))
        return;
    /* Sending can make room for the next frame, and that frame has a reply to send. */
    for (bool held_up = true; held_up;) {
        take_held_frames(connection);
        held_up = is_backed_up(connection);
        send_output(connection);
        held_up &= !is_backed_up(connection);
    }
    if (connection->peer_done)
        calls_cancel(session, false, &left);
    if (connection->input_over && takes_requests(connection))
        connection->state = CONNECTION_FINISHING;
    bool answered = connection->state != CONNECTION_OPEN && session->call_count == 0;
    bool sent = !has_output(connection);
    if (connection->broken || (answered && sent && connection->input_over)) {
        connection_drop(connection, NULL);
        return;
    }
    if (answered && connection->closing_since_s == 0)
        connection->closing_since_s = monotonic_seconds();
    if (answered && sent && connection->state == CONNECTION_FINISHING) {
        connection->stream.methods->finish(&connection->stream);
        buffer_release(&connection->input, &session->memory);
        connection->state = CONNECTION_LINGERING;
    }
    list_remove(&connection->woken_link);
    choose_events(connection);
}

static void on_event(uv_poll_t *poll, int status, int events)
{
    struct connection *connection = CONTAINER_OF(poll, struct connection, poll);
    connection->broken |= status < 0;
    connection->peer_done |= (events & UV_DISCONNECT) != 0;
    if (events & UV_READABLE && !is_shaking_hands(connection) &&
        (takes_requests(connection) || connection->state != CONNECTION_OPEN))
        read_input(connection, true);
    /* Replies wait for the end of this round of events, so that reads and writes come in runs. */
    wake(connection);
}

void attend_to_woken(struct connection_set *set)
{
    for (struct list *link; (link = list_take(&set->woken));)
        attend(CONTAINER_OF(link, struct connection, woken_link));
}

void connection_check_deadlines(struct connection *connection)
{
    const struct settings *settings = &connection->set->service->settings;
    const struct buffer *input = &connection->input;
    const double now = monotonic_seconds();
    double patience =
        connection_is_delivered(connection) ? LINGER_SECONDS : settings->frame_timeout_s;
    /* A peer that has only finished sending looks like one that has gone, until it is written to.
     */
    if (connection->peer_done && connection->ticks_since_done++ >= PROBE_TICKS)
        calls_probe(connection->session);
    struct fault fault;
    if (connection_is_stranger(connection) &&
        now - connection->opened_s > settings->login_timeout_s) {
        fault_set(&fault, FAULT_UNAUTHENTICATED,
                  "no token came within the limit login_timeout of %g s",
                  settings->login_timeout_s);
        connection_drop(connection, connection->state == CONNECTION_OPEN ? &fault : NULL);
    } else if (connection->closing_since_s > 0 && now - connection->closing_since_s > patience) {
        connection_drop(connection, NULL);
    } else if (connection->frame_began_s > 0 && now - connection->frame_began_s > patience) {
        fault_set(&fault, FAULT_LIMIT,
                  "a frame stayed unfinished past the limit frame_timeout of %g s", patience);
        give_up(connection, buffer_bytes(input), buffer_size(input), &fault);
    }
}

static void wake_from_handshake(struct handshake *handshake)
{
    wake(CONTAINER_OF(handshake, struct connection, handshake));
}

struct connection *connection_open(struct connection_set *set, int socket, bool is_encrypted,
                                   const struct client_key *key, struct fault *fault)
{
    static const struct transport transport = {extend_output, is_backed_up, wake};
    struct connection *connection = allocate(1, sizeof *connection, fault);
    if (!connection)
        return NULL;
    connection->session = session_open(set->service, key, &transport, connection, fault);
    if (!connection->session)
        goto no_session;
    int error = uv_poll_init_socket(set->loop, &connection->poll, socket);
    if (error) {
        fault_set(fault, FAULT_BUSY, "cannot watch the connection: %s", uv_strerror(error));
        goto no_poll;
    }
    connection->set = set;
    connection->stream = plain_stream(socket);
    if (is_encrypted)
        handshake_begin(&connection->handshake, &set->handshaker, &connection->stream,
                        wake_from_handshake);
    connection->opened_s = monotonic_seconds();
    list_init(&connection->woken_link);
    list_append(&set->connections, &connection->link);
    choose_events(connection);
    return connection;

no_poll:
    dispatch_hang_up(connection->session);
no_session:
    free(connection);
    return NULL;
}
