/* A channel whose flow or distance walks at random over so many places, each with a sampler of its
 * own. A release goes through the channel as that is when it leaves, so it stays one exact draw. */
#include "common/memory.h"
#include "daemon/channel/draws.h"
#include "daemon/channel/medium.h"
#include "daemon/codec/modulator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { WANDER_STEPS = 16, WANDER_PLACES = 2 * WANDER_STEPS + 1, PASS_SLOTS = 1024 };

struct wandering_medium {
    struct medium base;
    struct sampler *samplers[WANDER_PLACES];
    size_t built;
};

struct wandering_transmission {
    struct transmission base;
    struct channel *channels[WANDER_PLACES];
    struct draws draws;
    int place;
};

static struct medium *create(const struct physics *physics, struct fault *fault)
{
    (void)physics;
    return allocate(1, sizeof(struct wandering_medium), fault);
}

static enum step_result build(struct medium *base, struct fault *fault)
{
    struct wandering_medium *medium = (struct wandering_medium *)base;
    if (medium->built == WANDER_PLACES)
        return STEP_DONE;
    struct physics here = base->physics;
    const double offset = (double)medium->built / WANDER_STEPS - 1;
    here.flow_um_s += offset * here.wander_flow_um_s;
    here.distance_um += offset * here.wander_distance_um;
    /* The counts of all places are added up. */
    here.noise_variance *= medium->built == 0;
    here.background *= medium->built == 0;
    if (!counts_fit(&here, HIGHEST_MEAN_COUNT, fault))
        return STEP_FAILED;
    const enum step_result result =
        sampler_build(&medium->samplers[medium->built], &here, base->kernels, fault);
    medium->built += result == STEP_DONE;
    return result == STEP_FAILED ? STEP_FAILED : STEP_MORE;
}

static void destroy(struct medium *base)
{
    struct wandering_medium *medium = (struct wandering_medium *)base;
    for (size_t place = 0; place < WANDER_PLACES; place++)
        sampler_destroy(medium->samplers[place]);
    free(medium);
}

static void stop(struct transmission *base)
{
    for (size_t place = 0; place < WANDER_PLACES; place++)
        channel_destroy(((struct wandering_transmission *)base)->channels[place]);
    free(base);
}

static struct transmission *start(const struct medium *base, struct stream_key key,
                                  struct fault *fault)
{
    const struct wandering_medium *medium = (const struct wandering_medium *)base;
    struct wandering_transmission *own = allocate(1, sizeof *own, fault);
    if (!own)
        return NULL;
    own->draws = draws_for(base->kernels, key, STREAM_WANDERING);
    own->place = (int)(draw_uniform(&own->draws) * WANDER_PLACES);
    for (uint64_t place = 0; place < medium->built; place++) {
        const struct stream_key apart = {key.seed, key.repetition, key.segment ^ place << 48};
        if (!(own->channels[place] = channel_create(medium->samplers[place], apart, fault))) {
            stop(&own->base);
            return NULL;
        }
    }
    return &own->base;
}

/* In wander_time it takes WANDER_STEPS^2 steps, and so typically gets WANDER_STEPS far. */
static void walk(struct wandering_transmission *own)
{
    const struct physics *physics = &own->base.medium->physics;
    const double steps =
        fmin(WANDER_STEPS * WANDER_STEPS * physics->interval_s / physics->wander_time_s, 1e4);
    const uint64_t taken = (uint64_t)(steps + draw_uniform(&own->draws));
    const int64_t unfolded =
        own->place + 2 * (int64_t)draw_binomial(&own->draws, taken, 0.5) - (int64_t)taken;
    const int folded =
        (int)((unfolded % (2 * WANDER_PLACES) + 2 * WANDER_PLACES) % (2 * WANDER_PLACES));
    own->place = folded < WANDER_PLACES ? folded : 2 * WANDER_PLACES - 1 - folded;
}

static void send(struct transmission *base, const limb *symbols, size_t slots, double *counts)
{
    struct wandering_transmission *own = (struct wandering_transmission *)base;
    const struct modulation modulation = base->medium->physics.modulation;
    const unsigned width = slot_bits(modulation);
    const size_t all = slots * kinds_of(modulation);
    limb runs[WANDER_PLACES][PASS_SLOTS * MAX_KINDS / LIMB_BITS] = {{0}};
    double some[PASS_SLOTS * MAX_KINDS];
    for (size_t slot = 0; slot < slots; slot++) {
        walk(own);
        put_run_field(runs[own->place], slot * width, width,
                      run_field(symbols, slot * width, width));
    }
    memset(counts, 0, all * sizeof *counts);
    for (size_t place = 0; place < WANDER_PLACES; place++) {
        channel_send(own->channels[place], runs[place], slots, some);
        for (size_t at = 0; at < all; at++)
            counts[at] += some[at];
    }
}

const struct medium_kind wandering_medium = {
    .counts_molecules = true,
    .varies_in_time = true,
    .most_slots = PASS_SLOTS,
    .samplers = WANDER_PLACES,
    .create = create,
    .build = build,
    .destroy = destroy,
    .start = start,
    .send = send,
    .stop = stop,
};
