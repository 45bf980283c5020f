/* Decides whether a new socket becomes a connection. */
#pragma once

#include "net/connection.h"
#include "proto/address.h"

/* Takes over the socket: it is served, or told why not and closed. */
void admit_socket(struct switchboard *switchboard, int socket, const struct endpoint *peer);

/* Says why, and closes the socket. Allocates nothing. */
void refuse_socket(struct switchboard *switchboard, int socket, const struct fault *reason);
