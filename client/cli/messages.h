/* Prints decoded messages: one a line, or as the bytes that `encode --bytes` padded. */
#pragma once

#include "client/cli/invocation.h"

struct message_printer {
    size_t k;
    bool as_bytes, with_report;
    /* The padding starts at the last one, so that one and the zeros after it are held back. */
    bool holds_one;
    uint64_t held_zeros;
    unsigned byte, byte_bits;
};

/* The reply's "messages". */
void print_messages(struct message_printer *printer, const rlim_reply *reply);

/* Fails if the padding is not as `encode --bytes` leaves it; the bytes are all out by then. */
bool finish_messages(struct message_printer *printer, struct fault *fault);

/* One a line. */
void print_ratios(const rlim_reply *reply);
