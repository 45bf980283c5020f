/* OpenSSL works on a pair of buffers, and the socket is served here. So a write never raises
 * SIGPIPE, and a peer that keeps sending cannot keep a call from returning. */
#include "proto/tls.h"

#include "common/clock.h"
#include "common/memory.h"
#include "common/numbers.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <stdlib.h>
#include <sys/socket.h>

/* A buffer takes a whole record with room to spare, so writing one into an empty buffer never
 * waits. */
enum { RECORD_BYTES = 16 << 10, BUFFER_BYTES = RECORD_BYTES + 1024, RECORDS_A_CALL = 16 };

struct tls {
    SSL *ssl;
    BIO *wire; /* the socket's end of the buffers */
    /* A server's count of what the client has sent since `counted_since_s` that is no data. */
    unsigned chores;
    double counted_since_s;
};

/* A new key costs the loop as much as a request does, but no limit on requests would see it. */
enum { MOST_CHORES_A_SECOND = 8 };

static ssize_t fail_with(int error)
{
    ERR_clear_error();
    errno = error;
    return -1;
}

ssize_t tls_fill(struct byte_stream *stream)
{
    char *room;
    const int most = BIO_nwrite0(stream->tls->wire, &room);
    if (most <= 0)
        return fail_with(EAGAIN);
    const ssize_t received = recv(stream->socket, room, (size_t)most, 0);
    if (received > 0)
        BIO_nwrite(stream->tls->wire, &room, (int)received);
    return received;
}

static bool holds_input(const struct byte_stream *stream)
{
    return SSL_pending(stream->tls->ssl) > 0 || BIO_ctrl_wpending(stream->tls->wire) > 0;
}

static bool holds_output(const struct byte_stream *stream)
{
    return BIO_ctrl_pending(stream->tls->wire) > 0;
}

static bool holds_fragment(const struct byte_stream *stream)
{
    return SSL_has_pending(stream->tls->ssl);
}

static bool flush(struct byte_stream *stream)
{
    while (holds_output(stream)) {
        char *bytes;
        const int size = BIO_nread0(stream->tls->wire, &bytes);
        const ssize_t sent = send(stream->socket, bytes, (size_t)size, MSG_NOSIGNAL);
        if (sent < 0)
            return false;
        BIO_nread(stream->tls->wire, &bytes, (int)sent);
    }
    return true;
}

/* OpenSSL takes an earlier error of this thread for its own. */
static void forget_errors(void)
{
    if (ERR_peek_error())
        ERR_clear_error();
}

static void count_chore(int is_sent, int version, int type, const void *bytes, size_t size,
                        SSL *ssl, void *context)
{
    struct tls *tls = context;
    (void)version, (void)bytes, (void)size, (void)ssl;
    if (is_sent || type != SSL3_RT_HANDSHAKE)
        return;
    if (monotonic_seconds() > tls->counted_since_s + 1) {
        tls->counted_since_s = monotonic_seconds();
        tls->chores = 0;
    }
    tls->chores++;
}

/* From now on each record that is no data ends a read, so that it can be counted in time. */
static void count_chores(struct tls *tls)
{
    SSL_clear_mode(tls->ssl, SSL_MODE_AUTO_RETRY);
    SSL_set_msg_callback(tls->ssl, count_chore);
    SSL_set_msg_callback_arg(tls->ssl, tls);
}

static ssize_t receive(struct byte_stream *stream, void *bytes, size_t most, bool may_read)
{
    SSL *ssl = stream->tls->ssl;
    for (;;) {
        if (!holds_input(stream)) {
            const ssize_t filled = may_read ? tls_fill(stream) : fail_with(EAGAIN);
            if (filled <= 0)
                return filled;
            may_read = false;
        }
        forget_errors();
        const int size = SSL_read(ssl, bytes, (int)smaller(most, RECORD_BYTES));
        if (size > 0)
            return size;
        const int error = SSL_get_error(ssl, size);
        if (error == SSL_ERROR_ZERO_RETURN)
            return 0;
        if (error != SSL_ERROR_WANT_READ || stream->tls->chores > MOST_CHORES_A_SECOND) {
            flush(stream); /* its alert */
            return fail_with(EPROTO);
        }
    }
}

static ssize_t send_some(struct byte_stream *stream, const void *bytes, size_t size)
{
    size_t done = 0;
    for (int record = 0; flush(stream); record++) {
        if (done == size || record == RECORDS_A_CALL)
            return (ssize_t)done;
        forget_errors();
        const int some = (int)smaller(size - done, RECORD_BYTES);
        if (SSL_write(stream->tls->ssl, (const char *)bytes + done, some) != some)
            return fail_with(EPROTO);
        done += (size_t)some;
    }
    return done > 0 && (errno == EAGAIN || errno == EINTR) ? (ssize_t)done : -1;
}

static void finish(struct byte_stream *stream)
{
    SSL_shutdown(stream->tls->ssl);
    ERR_clear_error();
    flush(stream);
    shutdown(stream->socket, SHUT_WR);
}

/* Sends nothing, since after a fork the socket may still be another process's. */
static void release(struct byte_stream *stream)
{
    SSL_free(stream->tls->ssl);
    BIO_free(stream->tls->wire);
    free(stream->tls);
    *stream = plain_stream(stream->socket);
}

static bool expect_host(SSL *ssl, const char *host)
{
    SSL_set_hostflags(ssl, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    return X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), host) ||
           (X509_VERIFY_PARAM_set1_host(SSL_get0_param(ssl), host, 0) &&
            SSL_set_tlsext_host_name(ssl, host));
}

bool tls_start(struct byte_stream *stream, struct tls_context *context, const char *host,
               struct fault *fault)
{
    static const struct stream_methods methods = {
        receive, send_some, holds_input, holds_output, holds_fragment, finish, release};
    struct tls *tls = allocate(1, sizeof *tls, fault);
    if (!tls)
        return false;
    *stream = (struct byte_stream){&methods, stream->socket, tls};
    BIO *own;
    if ((tls->ssl = SSL_new((SSL_CTX *)context)) && (!host || expect_host(tls->ssl, host)) &&
        BIO_new_bio_pair(&own, BUFFER_BYTES, &tls->wire, BUFFER_BYTES)) {
        SSL_set_bio(tls->ssl, own, own);
        (host ? SSL_set_connect_state : SSL_set_accept_state)(tls->ssl);
        return true;
    }
    ERR_clear_error();
    release(stream);
    return fail_no_memory(fault);
}

static void explain_failure(const SSL *ssl, struct fault *fault)
{
    const long verdict = SSL_get_verify_result(ssl);
    const char *reason = ERR_reason_error_string(ERR_peek_error());
    if (verdict == X509_V_ERR_HOSTNAME_MISMATCH || verdict == X509_V_ERR_IP_ADDRESS_MISMATCH)
        fault_set(fault, FAULT_CONNECTION,
                  "its certificate is for another host; use a name that the certificate holds");
    else if (verdict == X509_V_ERR_CERT_HAS_EXPIRED || verdict == X509_V_ERR_CERT_NOT_YET_VALID)
        fault_set(fault, FAULT_CONNECTION, "its %s, by this machine's clock",
                  X509_verify_cert_error_string(verdict));
    else if (verdict != X509_V_OK)
        fault_set(fault, FAULT_CONNECTION,
                  "its certificate is not trusted (%s); give the right one with --ca-file or "
                  "RLIM_CA_FILE",
                  X509_verify_cert_error_string(verdict));
    else if (ERR_GET_REASON(ERR_peek_error()) == SSL_R_TLSV1_ALERT_INTERNAL_ERROR)
        fault_set(fault, FAULT_BUSY, "it has no room for another connection; try again later");
    else
        fault_set(fault, FAULT_CONNECTION, "the TLS handshake failed: %s",
                  reason ? reason : "no reason was given");
    ERR_clear_error();
}

enum handshake_step tls_shake_hands(struct byte_stream *stream, struct fault *fault)
{
    SSL *ssl = stream->tls->ssl;
    forget_errors();
    const int error = SSL_get_error(ssl, SSL_do_handshake(ssl));
    if (error == SSL_ERROR_NONE && SSL_is_server(ssl))
        count_chores(stream->tls);
    if (error == SSL_ERROR_NONE)
        return HANDSHAKE_DONE;
    if (error == SSL_ERROR_WANT_READ || error == SSL_ERROR_WANT_WRITE)
        return error == SSL_ERROR_WANT_READ ? HANDSHAKE_NEEDS_INPUT : HANDSHAKE_GOES_ON;
    explain_failure(ssl, fault);
    return HANDSHAKE_FAILED;
}
