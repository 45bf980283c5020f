/* A short cut for the request that an instrument repeats: a few blocks to encode or decode, with a
 * code that has been seen before. It reads and writes the wire format directly, which halves the
 * cost of such a request, and gives the very bytes that the ordinary path would. */
#pragma once

#include "codec/code.h"

enum { EXPRESS_CODES = 8, EXPRESS_PARAMETER_BYTES = 64 };

/* Starts zeroed. */
struct express_memory {
    size_t count, next;
    struct known_code {
        size_t asked_size, echo_size;
        uint8_t asked[EXPRESS_PARAMETER_BYTES], echo[EXPRESS_PARAMETER_BYTES]; /* as packed */
        struct code code; /* its table is looked up afresh each time */
    } codes[EXPRESS_CODES];
};

struct call;
struct session;
struct Rlim__Parameters;

/* Notes the code of an ordinary request: as it was asked for, and as the reply echoes it. */
void express_remember(struct call *call, const struct Rlim__Parameters *asked,
                      const struct Rlim__Parameters *echo);

/* Answers the request, or does nothing and returns false. It never answers with an error. */
bool express_serve(struct session *session, const uint8_t *message, size_t size);
