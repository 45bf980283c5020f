#include "client/cli/value_stream.h"

#include "client/cli/connect.h"

#include <inttypes.h>

static bool push(struct value_stream *stream, struct value_batch piece, unsigned flags)
{
    rlim_client *client = stream->invocation->client;
    struct fault *fault = &stream->invocation->fault;
    rlim_reply *reply;
    if (request_went_well(
            stream->invocation,
            stream->kind == INPUT_COUNTS
                ? rlim_push_counts(client, stream->id, piece.values, piece.count, flags, &reply)
                : rlim_push_samples(client, stream->id, piece.times_s, piece.values, piece.count,
                                    flags, &reply))) {
        rlim_reply_free(stream->latest);
        return stream->take(stream->context, stream->latest = reply, piece);
    }
    if (fault->code == FAULT_INVALID && stream->names_lines)
        fault_locate(fault, "%s:%" PRIu64, piece.source_name, piece.last_line);
    else if (fault->code == FAULT_INVALID || fault->code == FAULT_LIMIT)
        fault_locate(fault, "%s", piece.source_name);
    return false;
}

bool value_stream_push(void *own, struct value_batch batch)
{
    struct value_stream *stream = own;
    struct value_batch piece = batch;
    for (size_t done = 0; done < batch.count && !(stream->has_enough && *stream->has_enough);
         done += piece.count) {
        piece.times_s = batch.times_s + done;
        piece.values = batch.values + done;
        piece.count =
            smaller(stream->piece_values ? stream->piece_values : SIZE_MAX, batch.count - done);
        if (!push(stream, piece, RLIM_KEEP_OPEN))
            return false;
    }
    /* The end is pushed apart, so that input which proves too short still gives what it holds. */
    piece.count = 0;
    return !batch.last || push(stream, piece, 0);
}
