#include "proto/byte_stream.h"

#include <sys/socket.h>

static ssize_t receive(struct byte_stream *stream, void *bytes, size_t most, bool may_read)
{
    (void)may_read; /* it holds nothing, so it is never asked otherwise */
    return recv(stream->socket, bytes, most, 0);
}

static ssize_t send_some(struct byte_stream *stream, const void *bytes, size_t size)
{
    return send(stream->socket, bytes, size, MSG_NOSIGNAL);
}

static bool holds_nothing(const struct byte_stream *stream)
{
    (void)stream;
    return false;
}

static void finish(struct byte_stream *stream)
{
    shutdown(stream->socket, SHUT_WR);
}

static void release(struct byte_stream *stream)
{
    (void)stream;
}

struct byte_stream plain_stream(int socket)
{
    static const struct stream_methods methods = {
        receive, send_some, holds_nothing, holds_nothing, holds_nothing, finish, release};
    return (struct byte_stream){&methods, socket, NULL};
}
