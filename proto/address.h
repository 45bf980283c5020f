/* Where a daemon listens: HOST:PORT, [IPV6]:PORT, a bare host, unix:PATH or /PATH. The first three
 * may follow tls://. */
#pragma once

#include "common/fault.h"

#include <sys/socket.h>

#define UNIX_PREFIX "unix:"
#define TLS_PREFIX "tls://"
#define DEFAULT_PORT "7546"
#define DEFAULT_TLS_PORT "7547"
#define DEFAULT_ADDRESS "127.0.0.1:" DEFAULT_PORT

struct endpoint {
    struct sockaddr_storage address;
    socklen_t size;
    bool is_encrypted;
};

enum { MOST_ENDPOINTS = 8, ENDPOINT_TEXT_BYTES = 128, HOST_BYTES = 1025 };

bool address_is_encrypted(const char *text);

/* Of an address that is no path. `port` points into the text, or to a default. */
bool address_split(const char *text, char host[HOST_BYTES], const char **port, struct fault *fault);

/* Returns how many endpoints the text names, or 0. A host name is looked up, which can block. */
size_t address_resolve(const char *text, struct endpoint endpoints[MOST_ENDPOINTS],
                       struct fault *fault);

char *endpoint_format(const struct endpoint *endpoint, char text[ENDPOINT_TEXT_BYTES]);

/* A Unix socket or a loopback address. */
bool endpoint_is_local(const struct endpoint *endpoint);
