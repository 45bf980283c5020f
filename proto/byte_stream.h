/* The bytes of a non-blocking socket, plain or through TLS. The caller closes the socket. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

struct byte_stream {
    const struct stream_methods *methods;
    int socket;
    struct tls *tls; /* NULL if it is plain */
};

/* These return what recv() and send() would, with errno. Garbled TLS is EPROTO. */
struct stream_methods {
    /* Reads the socket at most once, and only if it `may_read`. */
    ssize_t (*receive)(struct byte_stream *stream, void *bytes, size_t most, bool may_read);
    /* Also sends what it holds, for which `size` may be 0. */
    ssize_t (*send)(struct byte_stream *stream, const void *bytes, size_t size);
    /* Bytes that have left the socket but not the stream, so that no poll will tell of them. */
    bool (*holds_input)(const struct byte_stream *stream);
    bool (*holds_output)(const struct byte_stream *stream);
    /* Input that is too short to give anything yet. */
    bool (*holds_fragment)(const struct byte_stream *stream);
    /* Nothing more will be sent. */
    void (*finish)(struct byte_stream *stream);
    void (*release)(struct byte_stream *stream);
};

struct byte_stream plain_stream(int socket);
