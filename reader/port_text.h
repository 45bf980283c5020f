/* A serial port's bytes as whole lines, in which noise cannot pass for a value or a remark. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { LONGEST_PORT_LINE = 1024 };

/* The most text that so many bytes can give. */
#define PORT_TEXT_ROOM(count) (2 * ((count) + 1) + LONGEST_PORT_LINE)

/* Starts zeroed. */
struct port_text {
    uint64_t lines; /* given so far */
    bool after_return;
    size_t length;
    char line[LONGEST_PORT_LINE];
};

/* Writes the lines that these bytes complete, and returns their length. */
size_t port_text_take(struct port_text *own, const uint8_t *bytes, size_t count, char *text);

/* Drops the unfinished line, and marks the next as one after a reset. */
void port_text_reset(struct port_text *own);
