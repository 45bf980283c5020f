/* Where the settings let the daemon listen. */
#pragma once

#include "config/settings.h"
#include "proto/address.h"

struct endpoints {
    size_t count;
    struct endpoint items[MOST_LISTENERS * MOST_ENDPOINTS];
};

/* Beyond this machine only with tokens, or where anonymous use is allowed in so many words. With
 * TLS only if there is a certificate. */
bool access_allows(const struct settings *settings, const struct endpoint *endpoint,
                   struct fault *fault);

/* Whether encrypted or not. */
bool endpoints_are_equal(struct endpoint one, struct endpoint other);

/* Whether a socket on the first also takes the second's connections. */
bool endpoint_covers(const struct endpoint *wide, const struct endpoint *narrow);

/* The endpoints of `listen`, each checked as above. */
bool endpoints_to_bind(const struct settings *settings, struct endpoints *endpoints,
                       struct fault *fault);

/* Whether an address in `listen` starts so. */
bool lists_address(const struct settings *settings, const char *start);
