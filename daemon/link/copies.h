/* Keeps the evidence of turbo frames that could not be read, so that it can be added to that of a
 * later copy. Copies are known by their header and by how alike their symbols look. */
#pragma once

#include "daemon/link/turbo_frame.h"

enum { MOST_COPIES = 32, COPIES_BYTES = 4 << 20 };

/* One reception of a frame. */
struct copy {
    struct turbo_header header;
    double start_s;
    bool was_reported; /* as lost */
    size_t slots;
    uint8_t *ones; /* the chance of a one in each slot, in 255ths, by this reception alone */
    struct slot_costs costs[];
};

/* Starts zeroed. The oldest give way. */
struct copies {
    struct copy *kept[MOST_COPIES];
    size_t count, bytes;
};

/* Release it with free(), unless it is kept. */
struct copy *copy_create(struct turbo_header header, const struct evidence *evidence,
                         const float *ones, struct fault *fault);

void copies_keep(struct copies *copies, struct copy *copy);

/* Adds up the costs of those that look like copies of this one, and returns how many they are. */
unsigned copies_add_up(const struct copies *copies, const struct copy *like,
                       struct slot_costs *sums);

/* Whether this can be a reception of these symbols, and not of a slightly different message. */
bool copy_agrees(const struct copy *copy, const uint8_t *symbols);

/* Lets go of the receptions of a frame that has arrived. Gives the starts of those that were
 * reported as lost, and returns how many they are. */
size_t copies_settle(struct copies *copies, struct turbo_header header, const uint8_t *symbols,
                     double starts_s[MOST_COPIES]);

void copies_release(struct copies *copies);
