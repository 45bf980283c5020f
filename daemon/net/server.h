/* The daemon's life on its loop: listening, serving, reloading and stopping. */
#pragma once

#include "daemon/net/connection.h"

/* The settings as the flags and the configuration file give them now. */
typedef bool (*settings_loader)(void *context, struct settings *settings, struct fault *fault);

struct server_options {
    settings_loader load;
    void *context;
    int private_socket; /* serve this one connection, with jobs in memory, and exit; or -1 */
};

/* All that can be checked without listening or touching the state directory. */
bool server_check(const struct server_options *options, struct fault *fault);

/* Returns when the daemon has been stopped, or could not start. */
bool server_run(const struct server_options *options, struct fault *fault);
