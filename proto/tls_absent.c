/* For a build without OpenSSL. No context is ever made, so no stream gets further than that. */
#include "proto/tls.h"

static struct tls_context *refuse(struct fault *fault)
{
    fault_set(fault, FAULT_UNSUPPORTED, "this rlim was built without OpenSSL, and cannot use TLS");
    return NULL;
}

struct tls_context *tls_client_context(const char *ca_file, struct fault *fault)
{
    (void)ca_file;
    return refuse(fault);
}

struct tls_context *tls_server_context(const char *certificate_file, const char *key_file,
                                       double *days_left, struct fault *fault)
{
    (void)certificate_file, (void)key_file, (void)days_left;
    return refuse(fault);
}

void tls_context_free(struct tls_context *context)
{
    (void)context;
}

bool tls_start(struct byte_stream *stream, struct tls_context *context, const char *host,
               struct fault *fault)
{
    (void)stream, (void)context, (void)host;
    return refuse(fault);
}

enum handshake_step tls_shake_hands(struct byte_stream *stream, struct fault *fault)
{
    (void)stream;
    refuse(fault);
    return HANDSHAKE_FAILED;
}

ssize_t tls_fill(struct byte_stream *stream)
{
    (void)stream;
    return 0;
}
