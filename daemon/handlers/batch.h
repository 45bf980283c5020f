/* What encoding and the decoding of hard bits have in common. */
#pragma once

#include "daemon/codec/modulator.h"
#include "daemon/handlers/handlers.h"

struct batch {
    const uint8_t *from;
    uint8_t *to;
    struct repair *repairs;
    size_t blocks, done;
};

/* Writes the code in effect for the reply, and offers it to the fast path. */
bool batch_echo_code(struct call *call, const Rlim__Parameters *asked, Rlim__Parameters **echo);

/* Makes the call's state, and `to_bits` zero bits for the reply. */
struct batch *batch_start(struct call *call, const Rlim__Bits *from, size_t blocks, Rlim__Bits **to,
                          size_t to_bits);

size_t batch_next_blocks(const struct code *code, const struct batch *batch);

/* Ends the call, at once and with its fault if `batch` is NULL. */
void batch_run(struct call *call, const struct batch *batch, call_step step);
