/* The fast path for the request that an instrument repeats: a few blocks to encode or decode, with
 * a code that has been seen before. It reads and writes the wire format directly, which halves the
 * cost of such a request, and gives the very bytes that the ordinary path would. */
#pragma once

#include "daemon/rpc/call.h"

/* Notes the code of an ordinary request: as it was asked for, and as the reply echoes it. */
void fast_path_remember(struct call *call, const Rlim__Parameters *asked,
                        const Rlim__Parameters *echo);

/* Answers the request, or does nothing and returns false. It never answers with an error. */
bool fast_path_serve(struct session *session, const uint8_t *message, size_t size);
