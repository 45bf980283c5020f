#include "daemon/net/certificate.h"

#include "daemon/net/access.h"
#include "daemon/runtime/log.h"

#define EXPIRY_NOTICE_DAYS 30

bool certificate_load(const struct settings *settings, bool may_be_outdated,
                      struct tls_context **context, struct fault *fault)
{
    double days_left;
    tls_context_free(*context);
    *context = NULL;
    if (!settings->tls_certificate[0] || !settings->tls_key[0])
        return settings->tls_certificate[0] == settings->tls_key[0] ||
               fail(fault, FAULT_INVALID, "tls_certificate and tls_key must be given together");
    if (!(*context = tls_server_context(settings->tls_certificate, settings->tls_key, &days_left,
                                        fault)) ||
        (days_left < 0 && !may_be_outdated))
        return false;
    if (!lists_address(settings, TLS_PREFIX))
        log_line(LOG_WARNING,
                 "tls_certificate is not used, since no address in listen starts with " TLS_PREFIX);
    if (days_left < 0)
        log_line(LOG_ERR, "%s, so clients will refuse it", fault->message);
    else if (days_left < EXPIRY_NOTICE_DAYS)
        log_line(LOG_WARNING, "tls_certificate %s expires in %.1f days", settings->tls_certificate,
                 days_left);
    return true;
}
