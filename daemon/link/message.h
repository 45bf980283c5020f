/* A message as the frames that carry it. */
#pragma once

#include "daemon/link/frame.h"

enum { MAX_MESSAGE_BYTES = 1 << 20, MAX_MESSAGE_FRAMES = 1 << 16 };

/* Borrows the bytes. */
struct message_plan {
    const uint8_t *bytes;
    size_t size, frames, symbols;
    size_t part_bytes; /* in each frame but the last */
    uint16_t tag;      /* for the caller to set: the low half of the checksum of all the bytes */
};

struct message_plan message_plan(const struct frame_shape *shape, size_t most_payload_bytes,
                                 const uint8_t *bytes, size_t size);

struct frame_content message_frame(const struct message_plan *plan, size_t number);
