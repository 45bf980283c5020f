/* What the library's files share. */
#pragma once

#include "client/lib/rlim.h"
#include "proto/byte_stream.h"
#include "proto/fields.h"

#include <sys/types.h>

struct rlim_client {
    char *address, *token, *token_file, *ca_file;
    double connect_timeout_s, request_timeout_s;
    struct fault bad_options;
    struct byte_stream stream; /* its socket is -1 when closed */
    pid_t owner;               /* the process that the socket belongs to */
    bool adopted, used;
    uint64_t last_id;
    uint8_t *buffer;
    size_t capacity;
    struct fault fault;
};

struct rlim_params {
    Rlim__Parameters message;
    struct fault fault;
};

/* A request and what may answer it. */
struct exchange {
    Rlim__Request request;
    Rlim__Response__BodyCase expected;
    bool reports_progress;
    rlim_progress progress;
    void *context;
};

/* Connects as needed, sends, and waits for the reply. */
rlim_status client_exchange(rlim_client *client, struct exchange *exchange, rlim_reply **reply);

/* Copies a caller's struct that starts with its size, which may be from an older or a newer
 * release. A newer one is refused if it uses what this library does not know. */
bool copy_sized(void *own, size_t own_size, const void *given, const char *name,
                struct fault *fault);
