/* Socket operations that give up at a deadline on the monotonic clock. */
#pragma once

#include "common/fault.h"

/* Returns a non-blocking socket, or -1. */
int socket_connect(const char *address, double timeout_s, struct fault *fault);

bool socket_send(int socket, const void *bytes, size_t size, double deadline_s,
                 struct fault *fault);
bool socket_receive(int socket, void *bytes, size_t size, double deadline_s, struct fault *fault);

/* Whether the peer has sent something or closed. */
bool socket_has_news(int socket);
