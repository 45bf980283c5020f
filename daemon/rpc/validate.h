#pragma once

#include "proto/fields.h"

/* What protobuf-c leaves unchecked: unknown fields, text that is not printable UTF-8, and Bits
 * whose size and count disagree. The request must have been unpacked into an arena. */
bool validate_request(const Rlim__Request *request, struct fault *fault);

/* The request's body, or NULL. */
const ProtobufCMessage *request_body(const Rlim__Request *request);
