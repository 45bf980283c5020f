/* The ways in which a block can first go wrong, and the change of measure that makes each likely.
 *
 * With a fixed threshold a block is right unless a one is missed, or a zero fires where a one is
 * allowed. For each slot and kind, the law of everything that was sent and received is tilted by
 * e^(theta y), with y that slot's count before the noise is rounded. docs/rare-errors.md has more.
 */
#pragma once

#include "daemon/receiver/receiver.h"
#include "daemon/sim/word_graph.h"

enum { LONGEST_TILTED_WORD = 512 };

/* One block and those around it whose molecules it can count. Immutable once it is made. */
struct neighbourhood {
    const struct receiver_setup *setup;
    struct word_graph graph;
    size_t blocks, own_block; /* the latter among them */
    double *chances, *totals; /* of each tap, and of all before it */
    uint32_t *guide;          /* where to start looking for a total */
    size_t guide_cells;
    struct rig_noise noise;
};

/* Starts zeroed, and is to be released whether this succeeds or not. */
bool neighbourhood_init(struct neighbourhood *around, const struct receiver_setup *setup,
                        struct fault *fault);
void neighbourhood_release(struct neighbourhood *around);

/* The tap through which a symbol, counted from the first block's start, reaches the own block's. */
static inline int64_t first_tap(const struct neighbourhood *around, size_t symbol)
{
    return (int64_t)(around->own_block * around->graph.n + around->setup->physics.delay) -
           (int64_t)symbol;
}

struct tilt {
    unsigned slot;
    bool is_miss;
    double theta;
    double log_bound; /* Chernoff's, on the chance of this way */
};

/* Whether this way is open to a word at all. */
bool tilt_applies(const struct tilt *tilt, const struct code *code, const limb *word);

/* Room to weigh the words of all the blocks under one tilt. */
struct tilted_words {
    symbol_weights *weights; /* by symbol */
    double *sums;            /* by block and node */
};

bool tilted_words_init(struct tilted_words *words, const struct neighbourhood *around,
                       struct fault *fault);
void tilted_words_release(struct tilted_words *words);

/* Returns log Z(theta): -inf if no word is open to it, and +inf if doubles cannot hold it. */
double tilt_weigh(const struct neighbourhood *around, const struct tilt *tilt,
                  struct tilted_words *words);

/* Sets theta to minimise Z(theta) e^(-theta boundary), and the bound to that. */
void tilt_optimise(const struct neighbourhood *around, struct tilt *tilt, double boundary,
                   struct tilted_words *words);
