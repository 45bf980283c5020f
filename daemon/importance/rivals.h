/* For symbols that were really sent: the other paths that the sequence receiver is likeliest to
 * prefer, among those that first differ at one slot. */
#pragma once

#include "daemon/codec/trellis.h"
#include "daemon/importance/tilted_block.h"

enum {
    RIVAL_SLOTS = EVENT_SLOTS - NOISE_ORDER, /* whitening spreads a tilt over that many more */
    MOST_RIVALS = 12,
};

/* What was sent around the slot, and what the receiver expects of it. */
struct context {
    unsigned slot;              /* within its block */
    struct trellis_state state; /* before it */
    uint64_t before;            /* bit j is the symbol j + 1 slots earlier */
    uint64_t symbols;           /* bit j is the symbol j slots later */
    float levels[EVENT_SLOTS], weak_levels[EVENT_SLOTS]; /* the latter without strong taps */
};

struct rival {
    uint64_t changed;  /* in `symbols` */
    unsigned width;    /* of the slots that decide between the two */
    float lead_nats;   /* that it needs: 0 to win, or more to have the true path pruned early */
    float rarity_nats; /* a rough guess */
};

struct rivals {
    size_t count;
    struct rival items[MOST_RIVALS]; /* the likeliest first */
};

/* Immutable. */
struct rival_finder {
    const struct channel_estimate *estimate;
    struct trellis trellis;
    unsigned reach; /* slots after one difference in which another can make up for it */
};

void rival_finder_init(struct rival_finder *finder, const struct block_window *window);

/* Around a slot of the own block. */
struct context context_of(const struct rival_finder *finder, const struct block_window *window,
                          const limb *sent, unsigned slot);

/* How much higher the rival's level is, `depth` slots on. */
static inline float level_change(const float *pulse, const struct context *context,
                                 uint64_t changed, unsigned depth)
{
    float change = 0;
    for (changed &= ((uint64_t)2 << depth) - 1; changed; changed &= changed - 1) {
        const unsigned at = (unsigned)__builtin_ctzll(changed);
        change += context->symbols >> at & 1 ? -pulse[depth - at] : pulse[depth - at];
    }
    return change;
}

void rivals_find(const struct rival_finder *finder, const struct context *context,
                 struct rivals *rivals);
