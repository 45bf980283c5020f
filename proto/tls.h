/* TLS 1.2 and later, through OpenSSL. In a build without it, making a context fails. */
#pragma once

#include "common/fault.h"
#include "proto/byte_stream.h"

#include <stdint.h>

/* The first byte of a record. No plain frame starts with either, since it would be over 64 MiB. */
enum { TLS_ALERT = 21, TLS_HANDSHAKE = 22 };

/* The alert "internal error", with which a daemon that has no room turns a connection away. */
#define TLS_REFUSAL ((const uint8_t[]){TLS_ALERT, 3, 3, 0, 2, 2, 80})

struct tls_context;

/* Trusts the certificates in `ca_file`, or without one those of the system. */
struct tls_context *tls_client_context(const char *ca_file, struct fault *fault);

/* From PEM files. `days_left` is below 0 if a certificate has expired or is not valid yet, and the
 * fault then says which, although the context is made. */
struct tls_context *tls_server_context(const char *certificate_file, const char *key_file,
                                       double *days_left, struct fault *fault);

/* Streams that use it go on working. */
void tls_context_free(struct tls_context *context);

/* Turns a plain stream into TLS. A client gives the `host` that the certificate must name, and a
 * server NULL. */
bool tls_start(struct byte_stream *stream, struct tls_context *context, const char *host,
               struct fault *fault);

enum handshake_step { HANDSHAKE_FAILED, HANDSHAKE_DONE, HANDSHAKE_NEEDS_INPUT, HANDSHAKE_GOES_ON };

/* Works on what tls_fill() has read, and never touches the socket, so any thread may do it. What
 * the stream then holds is to be sent, whatever the result. */
enum handshake_step tls_shake_hands(struct byte_stream *stream, struct fault *fault);

/* Reads the socket once, and returns what recv() did. */
ssize_t tls_fill(struct byte_stream *stream);
