/* The tables from which releases and noise are drawn. Immutable, and shared between threads.
 *
 * The early taps, the head, get one draw each. The later ones hold few molecules, so one draw
 * gives their total and each of those molecules then draws its own delay. coupling.h tells how
 * such independent draws become the exact multinomial of Eq. (4).
 *
 * Each level above 0, and each kind, is a source with a sampler of its own. With kinds, a tap is
 * one kind's count in one slot, so that crosstalk is part of the same draw. */
#pragma once

#include "common/step.h"
#include "daemon/channel/coupling.h"
#include "daemon/channel/physics.h"

/* Molecules that draw their own delays. */
struct single_source {
    struct alias delay;
    size_t usual, largest; /* bounds on one release's count, in whole lanes */
};

enum { SINGLES_TAIL, SINGLES_ADDED, SINGLE_KINDS };

struct sampler {
    struct sampler *next; /* the next source's; only the first has noise */
    const struct kernels *kernels;
    struct modulation modulation;
    size_t taps;
    struct alias_store store;
    struct alias_group *head;
    size_t head_width; /* groups */
    struct alias tail_total, noise, background;
    bool has_background;
    struct coupling coupling; /* no sums unless the model is multinomial */
    struct single_source singles[SINGLE_KINDS];
};

static inline unsigned source_count(struct modulation modulation)
{
    return kinds_of(modulation) * (levels_of(modulation) - 1);
}

/* Adds one source to the list at `first`, which starts as NULL, until all are there. */
enum step_result sampler_build(struct sampler **first, const struct physics *physics,
                               const struct kernels *kernels, struct fault *fault);
void sampler_destroy(struct sampler *sampler);

/* A generous estimate, made without building. */
size_t sampler_bytes(const struct physics *physics);
