#include "daemon/net/access.h"

bool access_allows(const struct settings *settings, const struct endpoint *endpoint,
                   struct fault *fault)
{
    char name[ENDPOINT_TEXT_BYTES];
    if (settings->token_file[0] && settings->allow_anonymous)
        return fail(fault, FAULT_INVALID, "token_file and allow_anonymous contradict each other");
    return endpoint_is_local(endpoint) || settings->token_file[0] || settings->allow_anonymous ||
           fail(fault, FAULT_INVALID,
                "listening on %s, which is not loopback, needs token_file or allow_anonymous: true",
                endpoint_format(endpoint, name));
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
            if (!access_allows(settings, endpoint, fault))
                return false;
            endpoints->items[endpoints->count++] = *endpoint;
        }
    }
    return true;
}
