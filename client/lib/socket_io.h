/* Socket operations that give up at a deadline on the monotonic clock. */
#pragma once

#include "common/fault.h"
#include "proto/byte_stream.h"

/* Returns a non-blocking socket, or -1. */
int socket_connect(const char *address, double timeout_s, struct fault *fault);

/* Turns a plain stream into TLS with the host of `address`. `ca_file` may be NULL. */
bool socket_encrypt(struct byte_stream *stream, const char *address, const char *ca_file,
                    double timeout_s, struct fault *fault);

bool socket_send(struct byte_stream *stream, const void *bytes, size_t size, double deadline_s,
                 struct fault *fault);
bool socket_receive(struct byte_stream *stream, void *bytes, size_t size, double deadline_s,
                    struct fault *fault);

/* Whether the peer has sent something or closed. */
bool socket_is_readable(const struct byte_stream *stream);

/* The same, but for what TLS sends by itself, such as tickets. It may use up a byte. */
bool socket_has_news(struct byte_stream *stream);
