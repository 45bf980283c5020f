/* What a reception shows between its frames' reports: the frame in progress, a first reading of its
 * symbols, and the rig's profile. */
#pragma once

#include "daemon/link/frame_receiver.h"
#include "daemon/rpc/call.h"
#include "daemon/trace/packet.h"

/* The caller fills in the first part and zeroes the rest. Free the symbols. */
struct reception_watch {
    bool wants_symbols, wants_profile;
    struct packet_reader *reader; /* NULL for counts */

    double previewed_s; /* the start of the frame whose symbols are being given */
    bool has_previewed, has_profile;
    struct rig_profile profile;
    /* Of the current feed. */
    struct packet_symbol *symbols;
    size_t count, capacity, most_symbols;
};

/* On the loop, for a feed that spans so many slots. */
bool watch_begin(struct reception_watch *watch, struct call *call, double slots);

/* For each report that the receiver makes, and after each of its steps. */
void watch_report(struct reception_watch *watch, const struct frame_report *report);
bool watch_step(struct reception_watch *watch, const struct frame_receiver *receiver,
                struct fault *fault);

/* `early_s` is added to the time of the frame in progress. */
bool watch_write(struct reception_watch *watch, const struct frame_receiver *receiver,
                 double early_s, struct call *call, Rlim__ReceiveReply *reply);
