/* Decodes a caller's counts as they come: the pilot first, if there is one, then block by block.
 * The result does not depend on how the counts are cut up, and memory does not grow. */
#pragma once

#include "daemon/receiver/kinds.h"
#include "daemon/receiver/pilot.h"

/* The caller fills in the first part and zeroes the rest. */
struct live_decoder {
    struct receiver_setup setup;
    uint8_t *pilot_symbols; /* packed; the decoder frees these two */
    double *pilot_counts;
    size_t pilot_slots;
    size_t pilot_received; /* counts; short of all while a leading pilot is still coming in */
    bool pilot_leads;      /* it was sent just before the first block, and still interferes */
    uint64_t stated_delay; /* the setup starts with it too; less the lead, so many slots follow the
                              last symbol */

    bool has_first_tap; /* as the delay in the setup */
    struct pilot_training training;
    struct tuning tuning;
    struct receiver *receiver; /* once the tuning is known */
    size_t pilot_preceded;
    uint64_t skipped;       /* counts of the delay, before the first symbol shows */
    uint64_t missed;        /* counts before the stream's start, in which the first symbol shows */
    uint64_t taken, blocks; /* counts taken and blocks decided, after the pilot */
    /* With a first tap before the stated delay, the latest counts may belong to no symbol. */
    double held[LONGEST_SHIFT * MAX_KINDS];
    size_t held_count;
};

static inline size_t counts_of_slots(const struct live_decoder *decoder, size_t slots)
{
    return slots * kinds_of(decoder->setup.code->modulation);
}

/* Room for receiver_most_blocks() of all the counts on offer. `messages` starts zeroed, and the
 * other two may be NULL. */
struct decoded_blocks {
    uint8_t *messages;
    struct repair *repairs;
    float *confidences;
    size_t blocks;
    float *ratios; /* needed exactly by the soft detector */
};

struct count_offer {
    const double *counts;
    size_t count; /* both move on as counts are taken */
    bool last;
};

enum step_result live_decoder_step(struct live_decoder *decoder, struct count_offer *offer,
                                   struct decoded_blocks *decoded, struct fault *fault);

/* The blocks from `first` to before `end` rely on the count at this place in the stream. Only once
 * there is a receiver. */
struct block_span {
    uint64_t first, end;
};
struct block_span blocks_read_from(const struct live_decoder *decoder, uint64_t count_index);

void live_decoder_release(struct live_decoder *decoder);
