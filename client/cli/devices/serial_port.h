/* A serial port, raw and without echo, and as a source of lines that outlasts a board's reset. */
#pragma once

#include "client/cli/input/source.h"

struct serial_port {
    const char *path;
    unsigned baud_rate;
};

/* `baud` is the user's text, or NULL for 115200. The port borrows the path. */
bool serial_port_choose(struct serial_port *port, const char *path, const char *baud,
                        struct fault *fault);

/* A non-blocking descriptor that holds a lock on the port, or -1. */
int serial_port_open(const struct serial_port *port, struct fault *fault);

/* Gives whole lines only. One that a reset cut short is dropped, and the next starts with a NUL. */
struct source *serial_port_source(const struct serial_port *port, struct fault *fault);
