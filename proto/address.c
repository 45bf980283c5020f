#include "proto/address.h"

#include "common/numbers.h"

#include <netdb.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/un.h>

bool address_is_encrypted(const char *text)
{
    return strncasecmp(text, TLS_PREFIX, strlen(TLS_PREFIX)) == 0;
}

static bool resolve_path(const char *path, struct endpoint *endpoint, struct fault *fault)
{
    struct sockaddr_un local = {.sun_family = AF_UNIX};
    if (!*path || strlen(path) >= sizeof local.sun_path)
        return fail(fault, FAULT_INVALID, "the socket path '%.200s' must have 1 to %zu bytes", path,
                    sizeof local.sun_path - 1);
    memcpy(local.sun_path, path, strlen(path));
    endpoint->is_encrypted = false;
    memcpy(&endpoint->address, &local, endpoint->size = sizeof local);
    return true;
}

bool address_split(const char *text, char host[HOST_BYTES], const char **port, struct fault *fault)
{
    const bool is_encrypted = address_is_encrypted(text);
    const char *plain = text + (is_encrypted ? strlen(TLS_PREFIX) : 0);
    bool bracketed = plain[0] == '[';
    const char *start = plain + bracketed, *end = start + strcspn(start, bracketed ? "]" : ":");
    const char *rest = end + (bracketed && *end);
    uint64_t number;
    if (*plain && !plain[strspn(plain, "0123456789")])
        return fail(fault, FAULT_INVALID,
                    "the address '%.20s' is only a port; write %s127.0.0.1:%.20s", text,
                    is_encrypted ? TLS_PREFIX : "", plain);
    *port = *rest == ':' ? rest + 1 : is_encrypted ? DEFAULT_TLS_PORT : DEFAULT_PORT;
    if (end == start || end - start >= HOST_BYTES || (bracketed && !*end) ||
        (*rest && *rest != ':') || (*port)[strspn(*port, "0123456789")] ||
        !parse_whole(*port, &number) || number > 65535)
        return fail(fault, FAULT_INVALID,
                    "the address '%.200s' must be HOST:PORT, [IPV6]:PORT or unix:PATH, or "
                    "tls://HOST:PORT, with a "
                    "port up to 65535",
                    text);
    snprintf(host, HOST_BYTES, "%.*s", (int)(end - start), start);
    return true;
}

size_t address_resolve(const char *text, struct endpoint endpoints[MOST_ENDPOINTS],
                       struct fault *fault)
{
    if (text[0] == '/' || strncmp(text, UNIX_PREFIX, strlen(UNIX_PREFIX)) == 0)
        return resolve_path(text[0] == '/' ? text : text + strlen(UNIX_PREFIX), endpoints, fault);
    char host[HOST_BYTES];
    const char *port;
    if (!address_split(text, host, &port, fault))
        return 0;
    struct addrinfo *found, hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    int error = getaddrinfo(host, port, &hints, &found);
    if (error)
        return fail(fault, FAULT_CONNECTION, "cannot find the host '%.200s': %s", host,
                    gai_strerror(error));
    size_t count = 0;
    for (struct addrinfo *next = found; next && count < MOST_ENDPOINTS; next = next->ai_next) {
        endpoints[count].size = next->ai_addrlen;
        endpoints[count].is_encrypted = address_is_encrypted(text);
        memcpy(&endpoints[count++].address, next->ai_addr, next->ai_addrlen);
    }
    freeaddrinfo(found);
    return count;
}

char *endpoint_format(const struct endpoint *endpoint, char text[ENDPOINT_TEXT_BYTES])
{
    char host[64] = "?", port[8] = "?";
    if (endpoint->address.ss_family == AF_UNIX) {
        const struct sockaddr_un *local = (const struct sockaddr_un *)&endpoint->address;
        snprintf(text, ENDPOINT_TEXT_BYTES, UNIX_PREFIX "%.108s", local->sun_path);
        return text;
    }
    getnameinfo((const struct sockaddr *)&endpoint->address, endpoint->size, host, sizeof host,
                port, sizeof port, NI_NUMERICHOST | NI_NUMERICSERV);
    snprintf(text, ENDPOINT_TEXT_BYTES, strchr(host, ':') ? "%s[%s]:%s" : "%s%s:%s",
             endpoint->is_encrypted ? TLS_PREFIX : "", host, port);
    return text;
}

bool endpoint_is_local(const struct endpoint *endpoint)
{
    const void *address = &endpoint->address;
    if (endpoint->address.ss_family == AF_INET)
        return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr) >> 24 == 127;
    if (endpoint->address.ss_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
    return endpoint->address.ss_family == AF_UNIX;
}
