/* A first reading of a packet, slot by slot as it arrives, for a person to watch. It changes
 * nothing that the real readings see. */
#pragma once

#include "daemon/trace/hypothesis.h"
#include "daemon/trace/packet_symbol.h"
#include "daemon/trace/sample_feed.h"

/* Starts zeroed. It has its own copy of what the next acquisition overwrites. */
struct preview {
    struct reading_setup setup;
    struct known_rig known;
    struct follower follower;
    double onset_slots;
    int64_t symbols;
};

void preview_start(struct preview *preview, const struct hypothesis *hypothesis, size_t symbols);

/* False if the feed does not reach far enough yet, or the packet is over. */
bool preview_next(struct preview *preview, const struct sample_feed *feed,
                  struct packet_symbol *symbol);
