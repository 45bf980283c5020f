/* Draws the symbols around a first wrong one. Ones nearby raise the variance of the counts that
 * decide it, so each is favoured by how much likelier it makes an error. */
#pragma once

#include "daemon/importance/rival_tilt.h"

/* The favour is learned roughly, so it is applied in several strengths, one of them none. */
enum { STRENGTHS = 3 };

/* The first index is the symbol that was sent where the error starts. */
struct context_tilt {
    const struct block_window *window;
    double shares[2];
    size_t reach;       /* symbols before the slot that can be favoured; RIVAL_SLOTS follow */
    double *favours[2]; /* logs, by symbol from the earliest */
    double *odds[2][STRENGTHS];
    double *chances[2][STRENGTHS]; /* logs, by slot: the mean of those odds */
    double totals[2][STRENGTHS];   /* logs, over all slots */
    size_t weighed;                /* of those chances */
    bool was_weighed; /* under any aim, which leaves those without favour as they are */
};

/* Starts zeroed and untilted, and is to be released whether this succeeds or not. */
bool context_tilt_init(struct context_tilt *tilt, const struct block_window *window,
                       struct fault *fault);
void context_tilt_release(struct context_tilt *tilt);

/* From how the log of the chance of an error grows with the level of each slot. */
void context_tilt_aim(struct context_tilt *tilt, bool sent, double share,
                      const double level_slopes[RIVAL_SLOTS]);

/* To be repeated while it returns true, before any draw and after each aim. */
bool context_tilt_weigh_some(struct context_tilt *tilt, struct tilted_words *words);

struct first_error {
    bool sent;
    unsigned slot; /* of the own block */
};

/* Chooses one, and readies `words` for draws around it. */
struct first_error context_tilt_choose(const struct context_tilt *tilt, struct tilted_words *words,
                                       struct draws *draws);

/* Fills `sent` as in a tilted block. Returns the log of the chance of these symbols over that of
 * drawing them with this slot. */
double context_tilt_draw(const struct context_tilt *tilt, struct first_error error,
                         const struct tilted_words *words, struct draws *draws, limb *sent);
