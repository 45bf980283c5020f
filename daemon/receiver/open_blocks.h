/* The blocks that sequence detection has begun and not yet handed out. */
#pragma once

#include "daemon/receiver/receiver.h"

#include <math.h>

enum { OPEN_BLOCKS = 64 }; /* more than RECEIVER_DELAY, for n = 1 */

struct open_blocks {
    unsigned n, word_limbs;
    unsigned slot; /* within `latest`, of the count that is being taken */
    uint64_t latest, first, ring_mask;
    /* The chance that no dropped path was the right one in the block. The approximate metric keeps
     * only the smallest lead over such a path. */
    bool keeps_leads;
    float trust[OPEN_BLOCKS];
    limb words[OPEN_BLOCKS + 4 * WORD_LIMBS];
};

static inline float full_trust(const struct open_blocks *open)
{
    return open->keeps_leads ? PRUNE_NATS : 1;
}

static inline void open_blocks_init(struct open_blocks *open, const struct code *code,
                                    bool keeps_leads)
{
    open->n = code->n;
    open->word_limbs = code->word_limbs;
    open->ring_mask = code->word_limbs == 1 ? OPEN_BLOCKS - 1 : 3;
    open->keeps_leads = keeps_leads;
    for (size_t place = 0; place < OPEN_BLOCKS; place++)
        open->trust[place] = full_trust(open);
}

/* Finds the slot `back` before the current one: returns its block's place in the ring. */
static inline size_t locate(const struct open_blocks *open, unsigned back, unsigned *slot)
{
    const unsigned blocks = back <= open->slot ? 0
                            : open->n == 1     ? back
                                               : (back - open->slot + open->n - 1) / open->n;
    *slot = open->slot + blocks * open->n - back;
    return (open->latest - blocks) & open->ring_mask;
}

static inline void write_one(struct open_blocks *open, unsigned back)
{
    unsigned slot;
    const size_t place = locate(open, back, &slot);
    set_bit(open->words + place * open->word_limbs, slot);
}

/* A path is dropped that lay `lead` nats behind the best, and had `share` of the chance of all. */
static inline void note_rival(struct open_blocks *open, uint64_t differences, float lead,
                              float share)
{
    for (size_t earlier = OPEN_BLOCKS; differences; differences &= differences - 1) {
        unsigned slot;
        const size_t place = locate(open, __builtin_ctzll(differences), &slot);
        if (open->keeps_leads)
            open->trust[place] = fminf(lead, open->trust[place]);
        else if (place != earlier)
            open->trust[place] *= 1 - share;
        earlier = place;
    }
}

/* Hands out the blocks that end before the `undecided` latest slots. */
static inline size_t hand_out(struct open_blocks *open, unsigned undecided,
                              struct decisions decisions, size_t decided)
{
    const unsigned word_limbs = open->word_limbs;
    while (open->first < open->latest &&
           (open->latest - open->first - 1) * open->n + open->slot >= undecided) {
        const size_t place = open->first++ & open->ring_mask;
        limb *word = open->words + place * word_limbs;
        if (word_limbs == 1) {
            decisions.words[decided] = *word;
            *word = 0;
        } else {
            mpn_copyi(decisions.words + decided * word_limbs, word, word_limbs);
            mpn_zero(word, word_limbs);
        }
        if (decisions.confidences) {
            decisions.confidences[decided] =
                open->keeps_leads ? 1 / (1 + expf(-open->trust[place])) : open->trust[place];
            open->trust[place] = full_trust(open);
        }
        decided++;
    }
    return decided;
}
