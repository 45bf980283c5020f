/* The chance of each slot's counts, given all the counts before them and the code.
 *
 * It follows the ways that the symbols could have gone, each with its weight. Where there are too
 * many, it averages those that expect the most alike counts. The chances are then still those of a
 * proper forecast, so on average they can only be too low. */
#pragma once

#include "daemon/codec/word_source.h"
#include "daemon/receiver/receiver.h"

enum { MOST_JOINT_KINDS = 4, MOST_SLOT_CHOICES = 16 };

/* All borrowed. Kinds in parallel may be up to MOST_JOINT_KINDS. */
struct predicted_link {
    const struct physics *physics; /* with the modulation */
    const struct channel_estimate *estimate;
    const struct word_source *word_source;
};

/* What can be sent in a slot. */
static inline unsigned slot_choices(struct modulation modulation)
{
    return 1U << symbols_a_slot(modulation);
}

struct predictor;

/* It keeps about `width` paths. One allocation, released with free(). */
struct predictor *predictor_create(struct predicted_link link, unsigned width, struct fault *fault);
size_t predictor_bytes(const struct physics *physics, unsigned width);

/* Takes a slot's counts, and returns minus the logarithm of their chance, up to a term that depends
 * on the counts alone. */
double predictor_surprise(struct predictor *predictor, const double *counts);

/* The same for a slot whose bits, as they stand in a run, are known. All slots before it must have
 * been known too, and a word starts after it. */
double predictor_surprise_given(struct predictor *predictor, const double *counts, unsigned sent);

/* One way in which a path goes on. */
struct predicted_branch {
    double weight;
    float cost;           /* in nats */
    uint16_t from, to;    /* paths of the slot before, and of this one */
    uint8_t choice, bits; /* the code's symbols, and the slot's bits in a run */
};

#define DROPPED_PATH UINT16_MAX

static inline size_t most_paths(unsigned width)
{
    return 2 * (size_t)width + 1;
}

/* predictor_surprise() in two halves, between which the caller may add to the costs. The second
 * sets `to`, and weights that add up to 1. With `keeps_apart`, paths are not averaged if they
 * differ in any slot since it was last false. */
struct predicted_branch *predictor_branch(struct predictor *predictor, const double *counts,
                                          size_t *count);
double predictor_settle(struct predictor *own, const double *counts, bool keeps_apart);

/* A rough measure of what averaging has added to the surprises so far. */
double predictor_lost_nats(const struct predictor *predictor);
