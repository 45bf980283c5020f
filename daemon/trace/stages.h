/* The stages of one round of acquisition, from many guesses at the start to one settled reading. */
#pragma once

#include "daemon/trace/hypothesis.h"
#include "daemon/trace/match.h"

enum { HYPOTHESES = 10 };

/* By how many nats the winner beats the readings that give other symbols. */
struct lock_margins {
    double start; /* with the pilot moved by whole slots */
    double clock; /* with another period */
};

struct round {
    struct hypothesis *ranking[HYPOTHESES + 1]; /* the best first; the last is a spare */
    int count;
    struct lock_margins margins;
    struct first_stretch first_stretch;
    struct match match;

    const struct reading_setup *setup;
    int stage, turn;
    double lead_over_later; /* of the best hypothesis, over its pilot a slot later */
    struct hypothesis hypotheses[HYPOTHESES + 1];
};

/* The match and the first stretch's ends must be set. */
void round_start(struct round *round, const struct reading_setup *setup);

/* A few milliseconds of work. Returns whether there is more. */
bool round_step(struct round *round);

/* Whether the start comes from a profile and one edge, and not from a search for the pilot. */
static inline bool leans_on_profile(const struct round *round)
{
    return round->setup->known && !pilot_window_is_searchable(round->setup->pilot);
}
