#include "daemon/handlers/handlers.h"
#include "daemon/rpc/stream.h"

void handle_close_stream(struct call *call)
{
    struct stream *stream = stream_find(call, call->request->close_stream->stream);
    bool found = stream;
    if (found)
        stream_close(stream);
    call_end(call, found && call_new_reply(call, RLIM__RESPONSE__BODY_DONE));
}
