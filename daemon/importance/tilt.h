/* The change of measure that makes an error event likely at one slot.
 *
 * The law of everything that was sent and received is tilted by e^(theta s), with s the event's sum
 * of counts before the noise is rounded. docs/rare-errors.md has more. */
#pragma once

#include "daemon/importance/error_event.h"
#include "daemon/importance/word_sums.h"

enum {
    LONGEST_TILTED_WORD = 512,
    MOST_COUNTED_SLOTS = 3 * LONGEST_TILTED_WORD,
    SETTLING_SLOTS = 16, /* in which sequence detection gathers its usual survivors */
};

/* One block, those that the receiver reads with it, and those whose molecules these can count.
 * Immutable once it is made. Blocks and symbols are numbered from the first of them all. */
struct block_window {
    const struct receiver_setup *setup;
    struct word_graph graph;
    size_t blocks, own_block;
    size_t first_counted, counted_slots; /* the symbols whose counts are drawn */
    double *chances, *totals;            /* of each tap, and of all before it */
    uint32_t *guide;                     /* where to start looking for a total */
    size_t guide_cells;
    struct rig_noise noise;
    struct tuning tuning; /* with a pulse only for sequence detection */
};

/* Starts zeroed, and is to be released whether this succeeds or not. */
bool block_window_init(struct block_window *window, const struct receiver_setup *setup,
                       struct fault *fault);
void block_window_release(struct block_window *window);

/* The tap through which a symbol reaches the first counted slot. */
static inline int64_t first_tap(const struct block_window *window, size_t symbol)
{
    return (int64_t)(window->first_counted + window->setup->physics.delay) - (int64_t)symbol;
}

/* What the receiver expects a one to bring through a tap. */
static inline double expected_arrivals(const struct block_window *window, int64_t tap)
{
    const uint64_t at = (uint64_t)tap - window->setup->physics.delay;
    return at < window->tuning.estimate.taps ? window->tuning.estimate.pulse[at] : 0;
}

struct tilt {
    const struct error_event *event;
    unsigned slot; /* among the counted ones */
    double theta;
    double log_bound; /* Chernoff's, on the chance of the event */
};

/* Room to weigh the words of all the blocks under one tilt. */
struct tilted_words {
    symbol_weights *weights; /* by symbol */
    double *sums;            /* by block and node */
    struct release_weight {
        double log, value;
    } * releases;
    struct tilt released_by[2];
    symbol_weights *weighed; /* those to which the sums belong */
    double *log_means;       /* by block */
};

bool tilted_words_init(struct tilted_words *words, const struct block_window *window,
                       struct fault *fault);
void tilted_words_release(struct tilted_words *words);
/* Brings the sums up to date with the weights. Returns the log of the mean weight of all blocks. */
double tilted_words_weigh(struct tilted_words *words, const struct block_window *window);

/* Returns log Z(theta): -inf if no word is open to it, and +inf if doubles cannot hold it. */
double tilt_weigh(const struct block_window *window, const struct tilt *tilt,
                  struct tilted_words *words);

/* Sets the bound to Z(theta) e^(-theta boundary), or to infinity if that is out of range. */
void tilt_bound(const struct block_window *window, struct tilt *tilt, struct tilted_words *words);

/* Sets theta to minimise the bound. */
void tilt_optimise(const struct block_window *window, struct tilt *tilt,
                   struct tilted_words *words);
