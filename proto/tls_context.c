#include "proto/tls.h"

#include <errno.h>
#include <fcntl.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Otherwise OpenSSL would ask at the terminal. */
static int no_password(char *password, int size, int is_writing, void *context)
{
    (void)password, (void)size, (void)is_writing, (void)context;
    return -1;
}

static SSL_CTX *new_context(const SSL_METHOD *method, struct fault *fault)
{
    ERR_clear_error();
    SSL_CTX *context = SSL_CTX_new(method);
    if (!context || (SSL_CTX_get_min_proto_version(context) < TLS1_2_VERSION &&
                     !SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION))) {
        SSL_CTX_free(context);
        ERR_clear_error();
        (void)fail_no_memory(fault);
        return NULL;
    }
    /* Renegotiation would let a client ask for the handshake's work again, and on the loop. */
    SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_COMPRESSION);
    SSL_CTX_set_default_passwd_cb(context, no_password);
    return context;
}

static struct tls_context *finished(SSL_CTX *context, bool is_good)
{
    ERR_clear_error();
    if (is_good)
        return (struct tls_context *)context;
    SSL_CTX_free(context);
    return NULL;
}

void tls_context_free(struct tls_context *context)
{
    SSL_CTX_free((SSL_CTX *)context);
}

static bool is_readable(const char *what, const char *path, struct fault *fault)
{
    struct stat status;
    const int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return fail(fault, FAULT_INVALID, "cannot read %s %.300s: %s", what, path, strerror(errno));
    const bool is_file = fstat(file, &status) == 0 && S_ISREG(status.st_mode);
    close(file);
    return is_file || fail(fault, FAULT_INVALID, "%s %.300s is no ordinary file", what, path);
}

static const char *first_reason(void)
{
    const char *reason = ERR_reason_error_string(ERR_peek_error());
    return reason ? reason : "unknown";
}

static bool fail_unusable(const char *what, const char *path, const char *content,
                          struct fault *fault)
{
    return fail(fault, FAULT_INVALID, "%s %.300s holds no usable %s in PEM form (%s)", what, path,
                content, first_reason());
}

static bool trust(SSL_CTX *context, const char *ca_file, struct fault *fault)
{
    if (!ca_file)
        return SSL_CTX_set_default_verify_paths(context) || fail_no_memory(fault);
    return is_readable("the CA file", ca_file, fault) &&
           (SSL_CTX_load_verify_locations(context, ca_file, NULL) ||
            fail_unusable("the CA file", ca_file, "certificate", fault));
}

struct tls_context *tls_client_context(const char *ca_file, struct fault *fault)
{
    SSL_CTX *context = new_context(TLS_client_method(), fault);
    if (!context)
        return NULL;
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
    /* So that the daemon's own certificate will do, whoever signed it. */
    X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context), X509_V_FLAG_PARTIAL_CHAIN);
    return finished(context, trust(context, ca_file, fault));
}

static double days_until(const ASN1_TIME *time)
{
    int days = 0, seconds = 0;
    return ASN1_TIME_diff(&days, &seconds, NULL, time) ? days + seconds / 86400.0 : -1;
}

static double check_dates(const X509 *certificate, const char *path, struct fault *fault)
{
    const bool is_early = days_until(X509_get0_notBefore(certificate)) > 0;
    const double days_left = is_early ? -1 : days_until(X509_get0_notAfter(certificate));
    struct tm date = {0};
    char text[32];
    ASN1_TIME_to_tm(is_early ? X509_get0_notBefore(certificate) : X509_get0_notAfter(certificate),
                    &date);
    strftime(text, sizeof text, "%Y-%m-%d %H:%M UTC", &date);
    if (days_left < 0)
        fault_set(fault, FAULT_INVALID, "tls_certificate %.300s %s %s", path,
                  is_early ? "is not valid before" : "has expired, on", text);
    return days_left;
}

static double check_chain_dates(SSL_CTX *context, const char *path, struct fault *fault)
{
    STACK_OF(X509) *chain = NULL;
    double days_left = check_dates(SSL_CTX_get0_certificate(context), path, fault);
    SSL_CTX_get0_chain_certs(context, &chain);
    for (int index = 0; days_left >= 0 && index < sk_X509_num(chain); index++) {
        const double days = check_dates(sk_X509_value(chain, index), path, fault);
        days_left = days < days_left ? days : days_left;
    }
    return days_left;
}

static bool load_identity(SSL_CTX *context, const char *certificate_file, const char *key_file,
                          struct fault *fault)
{
    if (!is_readable("tls_certificate", certificate_file, fault) ||
        !is_readable("tls_key", key_file, fault))
        return false;
    /* The key comes first, since OpenSSL then drops one that does not fit without a complaint. */
    if (!SSL_CTX_use_PrivateKey_file(context, key_file, SSL_FILETYPE_PEM))
        return fail_unusable("tls_key", key_file, "key without a password", fault);
    if (!SSL_CTX_use_certificate_chain_file(context, certificate_file))
        return fail_unusable("tls_certificate", certificate_file, "certificate", fault);
    return SSL_CTX_check_private_key(context) ||
           fail(fault, FAULT_INVALID, "tls_key %.200s does not belong to tls_certificate %.200s",
                key_file, certificate_file);
}

struct tls_context *tls_server_context(const char *certificate_file, const char *key_file,
                                       double *days_left, struct fault *fault)
{
    SSL_CTX *context = new_context(TLS_server_method(), fault);
    if (!context)
        return NULL;
    /* Connections last, so resuming one is not worth the memory or a further secret. */
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_options(context, SSL_OP_NO_TICKET);
    SSL_CTX_set_num_tickets(context, 0);
    /* For TLS 1.2: only what 1.3 would also allow. */
    const bool is_good = (SSL_CTX_set_cipher_list(context, "ECDHE+AESGCM:ECDHE+CHACHA20") ||
                          fail_no_memory(fault)) &&
                         load_identity(context, certificate_file, key_file, fault);
    if (is_good)
        *days_left = check_chain_dates(context, certificate_file, fault);
    return finished(context, is_good);
}
