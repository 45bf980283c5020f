/* Random messages, encoded and sent through the channel a chunk at a time. */
#pragma once

#include "daemon/sim/experiment.h"

struct transmitter {
    const struct experiment *experiment;
    struct message_source {
        struct random_stream stream;
        unsigned last_slot;
    } now, ahead;
    struct transmission *transmission;
    size_t counts_held, counts_used, counts_to_drop; /* only with a delay */
    /* Of the latest chunk. */
    limb run[RECEIVER_SLOTS / LIMB_BITS];
    double counts[2 * RECEIVER_SLOTS];
};

/* Messages are drawn in whole vectors, so their buffer needs this many limbs to spare. */
enum { MESSAGE_SLACK = LANES / 2 };

bool transmitter_start(struct transmitter *transmitter, const struct experiment *experiment,
                       uint64_t repetition, uint64_t segment, struct fault *fault);
void transmitter_stop(struct transmitter *transmitter);

/* Sends at most chunk_blocks blocks, and tells what they were. */
void transmit(struct transmitter *transmitter, size_t blocks, limb *messages, limb *words);
