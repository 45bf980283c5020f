/* A rig, as its profile describes it: a fixed pulse, and a sensor's noise. */
#include "common/memory.h"
#include "daemon/channel/medium.h"
#include "daemon/channel/rig_noise.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { PASS_SLOTS = 1024 };

struct rig_medium {
    struct medium base;
    struct rig_noise noise;
    float pulse[];
};

struct rig_transmission {
    struct transmission base;
    struct draws draws;
    struct noise_history history;
    float levels[]; /* of the coming slots */
};

static struct medium *create(const struct physics *physics, struct fault *fault)
{
    const size_t taps = whole_lanes(physics->taps);
    struct rig_medium *medium = allocate(1, sizeof *medium + taps * sizeof(float), fault);
    if (!medium)
        return NULL;
    medium->noise = rig_noise_of(physics);
    for (size_t tap = 0; tap < taps; tap++)
        medium->pulse[tap] = (float)((double)physics->molecules * tap_chance(physics, tap));
    return &medium->base;
}

static enum step_result build(struct medium *base, struct fault *fault)
{
    return counts_fit(&base->physics, LARGEST_READING, fault) ? STEP_DONE : STEP_FAILED;
}

static void destroy(struct medium *base)
{
    free(base);
}

static struct transmission *start(const struct medium *base, struct stream_key key,
                                  struct fault *fault)
{
    const size_t levels = PASS_SLOTS + whole_lanes(base->physics.taps);
    struct rig_transmission *own = allocate(1, sizeof *own + levels * sizeof(float), fault);
    if (!own)
        return NULL;
    own->draws = draws_for(base->kernels, key, STREAM_WANDERING);
    draw_uniform(&own->draws); /* not used, but part of what a seed means */
    return &own->base;
}

static void send(struct transmission *base, const limb *symbols, size_t slots, double *counts)
{
    struct rig_transmission *own = (struct rig_transmission *)base;
    const struct rig_medium *medium = (const struct rig_medium *)base->medium;
    const size_t taps = whole_lanes(medium->base.physics.taps);
    for (size_t slot = 0; slot < slots; slot++) {
        if (bit_at(symbols, slot))
            medium->base.kernels->add_pulse(own->levels + slot, medium->pulse, taps);
        const double reading =
            own->levels[slot] + rig_noise_draw(&medium->noise, &own->history, &own->draws);
        counts[slot] = round(fmin(fmax(reading, -LARGEST_READING), LARGEST_READING));
    }
    memmove(own->levels, own->levels + slots, taps * sizeof(float));
    memset(own->levels + taps, 0, slots * sizeof(float));
}

static void stop(struct transmission *base)
{
    free(base);
}

const struct medium_kind rig_medium = {
    .has_coloured_noise = true,
    .most_slots = PASS_SLOTS,
    .create = create,
    .build = build,
    .destroy = destroy,
    .start = start,
    .send = send,
    .stop = stop,
};
