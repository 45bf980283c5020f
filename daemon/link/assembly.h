/* Puts the parts of a long message in order. Parts after a missing one are held back, so that
 * another copy of the message can fill the hole. They are let go, and the hole reported, once
 * another message begins or the input ends. */
#pragma once

#include "daemon/link/frame_receiver.h"

enum { MOST_HELD_PARTS = 1024 };

/* The caller sets the first four, and zeroes the rest. */
struct assembly {
    frame_sink sink;
    void *context;
    struct warnings *warnings;
    double slot_s; /* in the unit of the reports' times */

    uint64_t made_up; /* lost frames whose bytes came in another copy */
    uint64_t losses;  /* since the message before */
    /* While the copy that completed a message goes on, its frames are not wanted. */
    bool is_open, is_trailing;
    double trailing_until_s;
    struct assembled_message {
        uint16_t tag;
        size_t part_bytes; /* 0 until a part but the last is seen */
        uint32_t next_number, latest_number, copies, parts_seen, checksum;
        uint64_t earlier_losses; /* before its first part that arrived */
        double latest_s;
        bool has_hole;
    } message;
    struct frame_report *held; /* by number; owned */
    size_t held_count, held_capacity;
};

/* A frame_sink whose context is the assembly. */
bool assembly_take(void *assembly, const struct frame_report *report, struct fault *fault);

/* After the last frame. */
bool assembly_finish(struct assembly *assembly, struct fault *fault);

void assembly_release(struct assembly *assembly);
