#include "daemon/channel/medium.h"

struct medium *medium_create(const struct physics *physics, const struct kernels *kernels,
                             struct fault *fault)
{
    const struct medium_kind *kind = medium_kind_of(physics);
    struct medium *medium = kind->create(physics, fault);
    if (medium)
        *medium = (struct medium){kind, *physics, kernels};
    return medium;
}

enum step_result medium_build(struct medium *medium, struct fault *fault)
{
    return medium->kind->build(medium, fault);
}

void medium_destroy(struct medium *medium)
{
    if (medium)
        medium->kind->destroy(medium);
}

struct transmission *transmission_create(const struct medium *medium, struct stream_key key,
                                         struct fault *fault)
{
    struct transmission *own = medium->kind->start(medium, key, fault);
    if (own)
        own->medium = medium;
    return own;
}

void transmission_destroy(struct transmission *own)
{
    if (own)
        own->medium->kind->stop(own);
}

void transmission_send(struct transmission *own, const limb *symbols, size_t slots, double *counts)
{
    const struct medium_kind *kind = own->medium->kind;
    const struct modulation modulation = own->medium->physics.modulation;
    for (size_t done = 0; done < slots; done += kind->most_slots)
        kind->send(own, symbols + done / LIMB_BITS * slot_bits(modulation),
                   smaller(kind->most_slots, slots - done), counts + done * kinds_of(modulation));
}

size_t medium_bytes(const struct physics *physics)
{
    return medium_kind_of(physics)->samplers * sampler_bytes(physics) +
           physics->taps * sizeof(float);
}

size_t transmission_bytes(const struct physics *physics)
{
    return larger(1, medium_kind_of(physics)->samplers) * channel_bytes(physics);
}

bool counts_fit(const struct physics *physics, double most, struct fault *fault)
{
    double highest = physics->background;
    const double molecules = (double)physics->molecules;
    for (uint64_t tap = 0;
         molecules * (double)physics->taps > LARGEST_READING && tap < physics->taps; tap++)
        highest += molecules * tap_chance(physics, tap);
    return highest <= most ||
           fail(fault, FAULT_LIMIT,
                "a run of ones would raise the count to %.3g, above the limit of %.2g; lower "
                "molecules or memory",
                highest, most);
}
