#include "daemon/net/handshake.h"

#include "common/memory.h"

#include <errno.h>
#include <sys/socket.h>

void handshake_begin(struct handshake *handshake, struct handshaker *handshaker,
                     struct byte_stream *stream, void (*wake)(struct handshake *handshake))
{
    *handshake = (struct handshake){
        .handshaker = handshaker, .stream = stream, .wake = wake, .step = HANDSHAKE_NEEDS_INPUT};
    list_init(&handshake->link);
}

static bool work(struct task *task)
{
    struct handshaker *handshaker = CONTAINER_OF(task, struct handshaker, task);
    handshaker->step = tls_shake_hands(&handshaker->stream, &(struct fault){0});
    return false;
}

static void start_next(struct handshaker *handshaker);

static void worked(struct task *task)
{
    struct handshaker *handshaker = CONTAINER_OF(task, struct handshaker, task);
    struct handshake *handshake = handshaker->current;
    handshaker->is_busy = false;
    if (handshake) {
        handshake->step = handshaker->step;
        handshake->is_with_thread = false;
        handshake->wake(handshake);
    } else {
        handshaker->stream.methods->release(&handshaker->stream);
    }
    start_next(handshaker);
}

static void start_next(struct handshaker *handshaker)
{
    if (handshaker->is_busy ||
        !(handshaker->current = (struct handshake *)list_take(&handshaker->waiting)))
        return;
    handshaker->is_busy = true;
    handshaker->stream = *handshaker->current->stream;
    handshaker->task = (struct task){.work = work, .done = worked};
    pool_submit(handshaker->pool, &handshaker->task, NULL);
}

static enum handshake_state after_no_input(ssize_t received)
{
    return received < 0 && (errno == EAGAIN || errno == EINTR) ? HANDSHAKE_AWAITS_INPUT
                                                               : HANDSHAKE_BROKE;
}

static enum handshake_state advance(struct handshake *handshake)
{
    struct byte_stream *stream = handshake->stream;
    ssize_t received;
    /* A peer that says nothing costs no memory for TLS. */
    if (!stream->tls) {
        uint8_t first;
        if ((received = recv(stream->socket, &first, 1, MSG_PEEK)) <= 0)
            return after_no_input(received);
        if (first != TLS_HANDSHAKE)
            return HANDSHAKE_WAS_PLAIN;
        if (!tls_start(stream, handshake->handshaker->context, NULL, &(struct fault){0}))
            return HANDSHAKE_BROKE;
    }
    const bool is_lost =
        stream->methods->send(stream, "", 0) < 0 && errno != EAGAIN && errno != EINTR;
    if (is_lost || handshake->step == HANDSHAKE_FAILED)
        return HANDSHAKE_BROKE;
    if (stream->methods->holds_output(stream))
        return HANDSHAKE_AWAITS_ROOM;
    if (handshake->step == HANDSHAKE_DONE)
        return HANDSHAKE_SUCCEEDED;
    if (handshake->step == HANDSHAKE_NEEDS_INPUT && (received = tls_fill(stream)) <= 0)
        return after_no_input(received);
    handshake->is_with_thread = true;
    list_append(&handshake->handshaker->waiting, &handshake->link);
    start_next(handshake->handshaker);
    return HANDSHAKE_AWAITS_THREAD;
}

enum handshake_state handshake_advance(struct handshake *handshake)
{
    const enum handshake_state state =
        handshake->is_with_thread ? HANDSHAKE_AWAITS_THREAD : advance(handshake);
    if (state == HANDSHAKE_SUCCEEDED || state == HANDSHAKE_WAS_PLAIN)
        handshake->handshaker = NULL;
    return state;
}

void handshake_abandon(struct handshake *handshake)
{
    struct handshaker *handshaker = handshake->handshaker;
    if (!handshaker)
        return;
    list_remove(&handshake->link);
    if (handshaker->is_busy && handshaker->current == handshake) {
        handshaker->current = NULL;
        *handshake->stream = plain_stream(handshake->stream->socket);
    }
}
