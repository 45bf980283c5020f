/* One interface to every channel: a steady one, one that wanders, and a rig. */
#pragma once

#include "common/step.h"
#include "daemon/channel/channel.h"

/* Immutable once it is built, and shared between threads. A kind's own struct starts with this. */
struct medium {
    const struct medium_kind *kind;
    struct physics physics;
    const struct kernels *kernels;
};

/* As for a struct channel, the counts do not depend on how the symbols are cut into calls. */
struct transmission {
    const struct medium *medium;
};

struct medium_kind {
    bool counts_molecules;   /* so that its noise grows with the signal; a sensor's does not */
    bool has_coloured_noise; /* which is alike from slot to slot */
    bool varies_in_time;
    size_t most_slots; /* that `send` takes at once; a multiple of LIMB_BITS */

    /* The caller fills in the first member of what these two return. */
    struct medium *(*create)(const struct physics *physics, struct fault *fault);
    struct transmission *(*start)(const struct medium *medium, struct stream_key key,
                                  struct fault *fault);
    enum step_result (*build)(struct medium *medium, struct fault *fault);
    void (*send)(struct transmission *own, const limb *symbols, size_t slots, double *counts);
    void (*stop)(struct transmission *own);
    void (*destroy)(struct medium *medium);
    unsigned samplers; /* that it holds, each with a channel in every transmission */
};

extern const struct medium_kind steady_medium, wandering_medium, rig_medium;

static inline const struct medium_kind *medium_kind_of(const struct physics *physics)
{
    return is_rig(physics) ? &rig_medium : wanders(physics) ? &wandering_medium : &steady_medium;
}

/* Build it until that is done. Its curve must outlive it. */
struct medium *medium_create(const struct physics *physics, const struct kernels *kernels,
                             struct fault *fault);
enum step_result medium_build(struct medium *medium, struct fault *fault);
void medium_destroy(struct medium *medium);

struct transmission *transmission_create(const struct medium *medium, struct stream_key key,
                                         struct fault *fault);
void transmission_destroy(struct transmission *own);
void transmission_send(struct transmission *own, const limb *symbols, size_t slots, double *counts);

/* Generous estimates. */
size_t medium_bytes(const struct physics *physics);
size_t transmission_bytes(const struct physics *physics);

/* For the kinds. Counts travel as 32 bits, so this fails if a run of ones would pass `most`. */
#define LARGEST_READING 1e9
#define HIGHEST_MEAN_COUNT 2.1e9
bool counts_fit(const struct physics *physics, double most, struct fault *fault);
