/* Reads the symbols of one frame from counts, with the sequence receiver. */
#pragma once

#include "daemon/link/count_ring.h"
#include "daemon/link/frame.h"
#include "daemon/receiver/receiver.h"

/* How far before a frame its reading looks, for the tails of what was sent then. */
enum { EARLIER_SLOTS = 1024 };

struct count_reader {
    struct count_ring ring;
    struct frame_reading *reading;
    struct receiver_spec receiver;
    struct code code; /* bare symbols, where the sequence receiver does not know the frame's code */
    const struct kernels *kernels;
};

/* The sync word, `symbols` to read, and `tail` slots more in which their pulses arrive. */
struct count_stretch {
    int64_t start;
    size_t symbols, tail;
};

void count_reader_init(struct count_reader *reader, const struct frame_codec *codec,
                       const struct receiver_spec *receiver, const struct kernels *kernels,
                       struct count_ring ring, struct frame_reading *reading);

bool read_through_channel(struct count_reader *reader, struct count_stretch stretch,
                          const struct channel_estimate *channel, struct fault *fault);

/* Learns the channel from the sync word and the reading so far, or `afresh` from the sync word
 * alone. Each round reads twice as far as it has learned from. */
bool read_and_learn(struct count_reader *reader, struct count_stretch stretch, bool afresh,
                    struct fault *fault);

/* What was released before the frame, a group of slots at a time: as many molecules as explain the
 * group's counts once the tails of the groups before are taken off. Whether those were a frame, and
 * whether it was read, does not matter. Gives what they will still add to the slots from the start.
 */
void expect_earlier_tails(const struct count_ring *ring, int64_t start,
                          const struct channel_estimate *channel, float tails[EARLIER_SLOTS]);

/* From the likelier symbol in each slot from `start` on, by its chance of a one. After the sync
 * word, counts above `later_ceiling` are left out. The fault is FAULT_INVALID if there are too many
 * gaps. */
bool learn_channel(const struct count_ring *ring, int64_t start, const float *ones, size_t slots,
                   double later_ceiling, struct channel_estimate *channel, struct fault *fault);
