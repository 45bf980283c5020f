/* The requests about a stream that is open. */
#include "daemon/handlers/handlers.h"
#include "daemon/rpc/stream.h"

void handle_push(struct call *call)
{
    const Rlim__PushRequest *push = call->request->push;
    struct stream *stream = stream_find(call, push->stream);
    if (!stream) {
        call_end(call, false);
        return;
    }
    stream_feed(stream, call,
                (struct feed){.symbols = push->symbols,
                              .counts = push->counts,
                              .count_count = push->n_counts,
                              .times = push->times,
                              .time_count = push->n_times,
                              .values = push->values,
                              .value_count = push->n_values,
                              .text = push->has_text ? &push->text : NULL,
                              .last = push->last});
}

void handle_close_stream(struct call *call)
{
    struct stream *stream = stream_find(call, call->request->close_stream->stream);
    bool found = stream;
    if (found)
        stream_close(stream);
    call_end(call, found && call_new_reply(call, RLIM__RESPONSE__BODY_DONE));
}
