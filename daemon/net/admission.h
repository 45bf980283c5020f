/* Decides whether a new socket becomes a connection. */
#pragma once

#include "daemon/net/connection.h"
#include "proto/address.h"

/* libuv aborts if it cannot grow its table of descriptors, so this has it grow beforehand. */
void make_room_for_sockets(struct connection_set *set);

/* Takes over the socket: it is served, or told why not and closed. */
void admit_socket(struct connection_set *set, int socket, const struct endpoint *peer);

/* Says why, as far as TLS can before its handshake, and closes the socket. Allocates nothing. */
void refuse_socket(struct connection_set *set, int socket, bool is_encrypted,
                   const struct fault *reason);
