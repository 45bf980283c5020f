/* Puts the parts of a long message in order. Parts after a missing one are held back, so that
 * another copy of the message can fill the hole. They are let go, and the hole reported, once
 * another message begins or the input ends. */
#pragma once

#include "daemon/link/frame_receiver.h"

enum { MOST_HELD_PARTS = 1024, MOST_OPEN_LOSSES = 256 };

struct part_place {
    double time_s; /* NaN if there is no such part */
    uint32_t number;
};

/* The caller sets the first four, and zeroes the rest. */
struct assembly {
    frame_sink sink;
    void *context;
    struct warnings *warnings;
    double slot_s; /* in the unit of the reports' times */

    /* While the copy that completed a message goes on, its frames are not wanted. */
    bool is_open, is_trailing;
    struct assembled_message {
        uint16_t tag;
        size_t part_bytes, part_symbols; /* 0 until a part but the last is seen */
        size_t last_symbols;
        uint32_t next_number, checksum;
        struct part_place latest; /* that arrived */
        double given_s;           /* the time of the latest that was let go */
        bool has_hole;
        unsigned made_up; /* lost frames that were copies of its parts */
    } message;
    /* Frames lost since the message before, each with the parts of this one around it. */
    struct open_loss {
        double time_s;
        size_t symbols;
        struct part_place before, after;
    } losses[MOST_OPEN_LOSSES];
    size_t loss_count;
    struct frame_report *held; /* by number; owned */
    size_t held_count, held_capacity;
};

/* A frame_sink whose context is the assembly. */
bool assembly_take(void *assembly, const struct frame_report *report, struct fault *fault);

/* After the last frame. */
bool assembly_finish(struct assembly *assembly, struct fault *fault);

void assembly_release(struct assembly *assembly);
