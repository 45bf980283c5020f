#include "daemon/rpc/stream.h"

#include <inttypes.h>
#include <stdlib.h>

static bool has_room(struct call *call)
{
    uint64_t limit = call->service->settings.streams;
    return (call->service->streams < limit &&
            call->session->client->streams < divide_up(limit, 2) &&
            call->session->open_streams < divide_up(limit, 4)) ||
           fail(&call->fault, FAULT_BUSY,
                "too many open streams: the limit streams is %" PRIu64
                ", with half of it for one client and a quarter for one connection",
                limit);
}

struct stream *stream_create(struct call *call, const struct stream_kind *kind, bool keep_open,
                             size_t bytes)
{
    struct session *session = call->session;
    bytes += kind->bytes + (call->claim.table ? pinning_cost(call->claim.table->bytes) : 0);
    bytes += keep_open && call->attachments ? call->attachments->bytes : 0;
    if ((keep_open && !has_room(call)) || !account_charge(&session->memory, bytes, &call->fault))
        return NULL;
    struct stream *stream = allocate(1, kind->bytes, &call->fault);
    if (!stream) {
        account_refund(&session->memory, bytes);
        return NULL;
    }
    *stream = (struct stream){.kind = kind,
                              .session = session,
                              .parameters = call->parameters,
                              .code = call->code,
                              .claim = call->claim,
                              .attachments = attachments_hold(call->attachments),
                              .reserved = bytes};
    call->claim = (struct table_claim){0};
    list_init(&stream->feeds);
    list_append(&session->streams, &stream->link);
    if (keep_open) {
        stream->id = ++call->service->last_stream_id;
        call->service->streams++;
        session->client->streams++;
        session->open_streams++;
    }
    return stream;
}

bool stream_reserve(struct stream *stream, size_t bytes, struct fault *fault)
{
    if (!account_charge(&stream->session->memory, bytes, fault))
        return false;
    stream->reserved += bytes;
    return true;
}

static void stream_destroy(struct stream *stream)
{
    struct session *session = stream->session;
    stream->kind->release(stream);
    table_claim_release(&stream->claim);
    attachments_drop(stream->attachments);
    account_refund(&session->memory, stream->reserved);
    if (stream->id) {
        session->service->streams--;
        session->client->streams--;
        session->open_streams--;
    }
    list_remove(&stream->link);
    free(stream);
}

static enum step_result take_step(struct call *call)
{
    struct feed *feed = call->state;
    return feed->stream->kind->step(feed);
}

static bool may_begin(struct feed *feed)
{
    const struct stream_kind *kind = feed->stream->kind;
    struct fault *fault = &feed->call->fault;
    if (feed->stream->closed)
        return fail(fault, FAULT_NOT_FOUND, "stream %" PRIu64 " was closed before this push",
                    feed->stream->id);
    if ((feed->symbols && !kind->takes_symbols) || (feed->count_count && !kind->takes_counts) ||
        (feed->text && !kind->takes_text) ||
        ((feed->time_count || feed->value_count) && !kind->takes_samples))
        return fail(fault, FAULT_INVALID, "this stream takes only %s", kind->input_names);
    return kind->begin(feed);
}

/* Starts the waiting feeds until one goes to a worker. A loop, since they may end on the spot. */
static void drain(struct stream *stream)
{
    if (stream->draining)
        return;
    /* Counted as a call, or the last real one could take a closed session and the stream with it.
     */
    struct session *session = stream->session;
    session->call_count++;
    stream->draining = true;
    for (bool deferred = false; !deferred && !list_is_empty(&stream->feeds);) {
        struct feed *feed = (struct feed *)stream->feeds.next;
        if (!may_begin(feed))
            call_end(feed->call, false);
        else if ((deferred = !feed->instant))
            call_defer(feed->call, POOL_SHORT, take_step, NULL);
        else
            call_run(feed->call, take_step, NULL);
    }
    stream->draining = false;
    if (stream->closed && list_is_empty(&stream->feeds))
        stream_destroy(stream);
    session_call_ended(session);
}

static void feed_ended(struct call *call)
{
    struct feed *feed = call->state;
    /* After a failure, what follows would be out of step. */
    feed->stream->closed |= feed->last || call->result == STEP_FAILED || !call->session->connection;
    list_remove(&feed->link);
    drain(feed->stream);
}

void stream_close(struct stream *stream)
{
    stream->closed = true;
    if (list_is_empty(&stream->feeds))
        stream_destroy(stream);
}

void streams_close(struct session *session, const uint64_t *id)
{
    LIST_EACH(struct stream, stream, &session->streams)
        if (stream->id != 0 && (!id || stream->id == *id))
            stream_close(stream);
}

void stream_feed(struct stream *stream, struct call *call, struct feed input)
{
    struct feed *feed = call->state = call_allocate(call, 1, sizeof *feed);
    if (!feed) {
        stream_close(stream);
        call_end(call, false);
        return;
    }
    bool first = list_is_empty(&stream->feeds);
    *feed = input;
    feed->call = call;
    feed->stream = stream;
    call->cleanup = feed_ended;
    list_append(&stream->feeds, &feed->link);
    if (first)
        drain(stream);
}

struct stream *stream_find(struct call *call, uint64_t id)
{
    LIST_EACH(struct stream, stream, &call->session->streams)
        if (id != 0 && stream->id == id && !stream->closed)
            return stream;
    fault_set(&call->fault, FAULT_NOT_FOUND, "this connection has no open stream %" PRIu64, id);
    return NULL;
}
