#include "daemon/link/message.h"

#include <string.h>

struct message_plan message_plan(const struct frame_shape *shape, size_t most_payload_bytes,
                                 const uint8_t *bytes, size_t size)
{
    const bool in_parts = size > smaller(frame_capacity(shape, false), most_payload_bytes);
    const size_t room = smaller(frame_capacity(shape, in_parts), most_payload_bytes);
    const size_t full_frames = in_parts ? (size - 1) / room : 0, rest = size - full_frames * room;
    return (struct message_plan){
        .bytes = bytes,
        .size = size,
        .frames = full_frames + 1,
        .symbols = full_frames * frame_symbols(shape, frame_length_for(room, true)) +
                   frame_symbols(shape, frame_length_for(rest, in_parts)),
        .part_bytes = room,
    };
}

struct frame_content message_frame(const struct message_plan *plan, size_t number)
{
    const size_t first = number * plan->part_bytes;
    struct frame_content content = {.is_part = plan->frames > 1,
                                    .is_last = number + 1 == plan->frames,
                                    .number = (uint16_t)number,
                                    .tag = plan->tag,
                                    .size = smaller(plan->part_bytes, plan->size - first)};
    if (content.size > 0)
        memcpy(content.payload, plan->bytes + first, content.size);
    return content;
}
