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
                              .last = push->last});
}
