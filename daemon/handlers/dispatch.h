/* Where a connection's frames meet their handlers. */
#pragma once

#include "daemon/rpc/call.h"

/* Handles one frame's message. The bytes are not needed afterwards. */
void dispatch_frame(struct session *session, const uint8_t *message, size_t size);

/* The peer has gone: cancels its calls, and closes its streams and its session. */
void dispatch_hang_up(struct session *session);
