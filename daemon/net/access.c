#include "daemon/net/access.h"

#include <netinet/in.h>
#include <string.h>
#include <strings.h>

bool access_allows(const struct settings *settings, const struct endpoint *endpoint,
                   struct fault *fault)
{
    char name[ENDPOINT_TEXT_BYTES];
    const bool has_tokens = settings->token_file[0] || settings->named_token_file[0];
    if (has_tokens && settings->allow_anonymous)
        return fail(fault, FAULT_INVALID, "%stoken_file and allow_anonymous contradict each other",
                    settings->token_file[0] ? "" : "named_");
    if (endpoint->is_encrypted && !settings->tls_certificate[0])
        return fail(fault, FAULT_INVALID, "listening on %s needs tls_certificate and tls_key",
                    endpoint_format(endpoint, name));
    return endpoint_is_local(endpoint) || has_tokens || settings->allow_anonymous ||
           fail(fault, FAULT_INVALID,
                "listening on %s, which is not loopback, needs token_file or allow_anonymous: "
                "true, or named_token_file",
                endpoint_format(endpoint, name));
}

static uint16_t port_of(const struct endpoint *endpoint)
{
    const void *address = &endpoint->address;
    return endpoint->address.ss_family == AF_INET ? ((const struct sockaddr_in *)address)->sin_port
           : endpoint->address.ss_family == AF_INET6
               ? ((const struct sockaddr_in6 *)address)->sin6_port
               : 0;
}

static bool is_wildcard(const struct endpoint *endpoint)
{
    const void *address = &endpoint->address;
    return endpoint->address.ss_family == AF_INET6
               ? IN6_IS_ADDR_UNSPECIFIED(&((const struct sockaddr_in6 *)address)->sin6_addr)
               : ((const struct sockaddr_in *)address)->sin_addr.s_addr == INADDR_ANY;
}

bool endpoints_are_equal(struct endpoint one, struct endpoint other)
{
    char text[ENDPOINT_TEXT_BYTES], other_text[ENDPOINT_TEXT_BYTES];
    one.is_encrypted = other.is_encrypted;
    return strcmp(endpoint_format(&one, text), endpoint_format(&other, other_text)) == 0;
}

bool endpoint_covers(const struct endpoint *wide, const struct endpoint *narrow)
{
    const bool has_family =
        wide->address.ss_family == AF_INET6 || narrow->address.ss_family == AF_INET;
    return port_of(wide) != 0 && port_of(wide) == port_of(narrow) &&
           ((is_wildcard(wide) && has_family) || endpoints_are_equal(*wide, *narrow));
}

static bool is_unambiguous(const struct endpoints *earlier, const struct endpoint *endpoint,
                           struct fault *fault)
{
    char name[ENDPOINT_TEXT_BYTES], other[ENDPOINT_TEXT_BYTES];
    for (const struct endpoint *at = earlier->items; at < earlier->items + earlier->count; at++)
        if (at->is_encrypted != endpoint->is_encrypted &&
            (endpoint_covers(at, endpoint) || endpoint_covers(endpoint, at)))
            return fail(fault, FAULT_INVALID,
                        "listen has both %s and %s; give TLS a port of its own",
                        endpoint_format(at, other), endpoint_format(endpoint, name));
    return true;
}

bool endpoints_to_bind(const struct settings *settings, struct endpoints *endpoints,
                       struct fault *fault)
{
    endpoints->count = 0;
    for (size_t index = 0; index < larger(1, settings->listen_count); index++) {
        struct endpoint found[MOST_ENDPOINTS];
        size_t count = address_resolve(
            settings->listen_count ? settings->listen[index] : DEFAULT_ADDRESS, found, fault);
        if (count == 0)
            return false;
        for (const struct endpoint *endpoint = found; endpoint < found + count; endpoint++) {
            if (!access_allows(settings, endpoint, fault) ||
                !is_unambiguous(endpoints, endpoint, fault))
                return false;
            endpoints->items[endpoints->count++] = *endpoint;
        }
    }
    return true;
}

bool lists_address(const struct settings *settings, const char *start)
{
    bool is_listed = false;
    for (size_t index = 0; index < settings->listen_count; index++)
        is_listed |= strncasecmp(settings->listen[index], start, strlen(start)) == 0;
    return is_listed;
}
