#include "daemon/channel/medium.h"

#include "common/memory.h"
#include "daemon/channel/rig_noise.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* What wanders walks at random over so many steps either way, each with a sampler of its own. A
 * release goes through the channel as that is when it leaves, so it stays one exact draw. */
enum { WANDER_STEPS = 16, WANDER_PLACES = 2 * WANDER_STEPS + 1, PASS_SLOTS = 1024 };

/* Counts travel as 32 bits. */
#define LARGEST_READING 1e9
#define HIGHEST_MEAN_COUNT 2.1e9

struct medium {
    struct physics physics;
    const struct kernels *kernels;
    struct sampler *samplers[WANDER_PLACES];
    size_t built;
    struct rig_noise noise;
    float pulse[]; /* of a rig */
};

static size_t places_of(const struct physics *physics)
{
    return is_rig(physics) ? 0 : wanders(physics) ? WANDER_PLACES : 1;
}

struct medium *medium_create(const struct physics *physics, const struct kernels *kernels,
                             struct fault *fault)
{
    const size_t taps = is_rig(physics) ? whole_lanes(physics->taps) : 0;
    struct medium *medium = allocate(1, sizeof *medium + taps * sizeof(float), fault);
    if (!medium)
        return NULL;
    medium->physics = *physics;
    medium->kernels = kernels;
    medium->noise = rig_noise_of(physics);
    for (size_t tap = 0; tap < taps; tap++)
        medium->pulse[tap] = (float)((double)physics->molecules * tap_chance(physics, tap));
    return medium;
}

static bool counts_fit(const struct physics *physics, struct fault *fault)
{
    double highest = 0;
    for (uint64_t tap = 0;
         (double)(physics->molecules * physics->taps) > LARGEST_READING && tap < physics->taps;
         tap++)
        highest += (double)physics->molecules * tap_chance(physics, tap);
    const double most = is_rig(physics) ? LARGEST_READING : HIGHEST_MEAN_COUNT;
    return highest <= most ||
           fail(fault, FAULT_LIMIT,
                "a run of ones would raise the count to %.3g, above the limit of %.2g; lower "
                "molecules or memory",
                highest, most);
}

enum step_result medium_build(struct medium *medium, struct fault *fault)
{
    if (medium->built == places_of(&medium->physics))
        return medium->built > 0 || counts_fit(&medium->physics, fault) ? STEP_DONE : STEP_FAILED;
    struct physics here = medium->physics;
    const double offset = (double)medium->built / WANDER_STEPS - 1;
    here.flow_um_s += offset * here.wander_flow_um_s;
    here.distance_um += offset * here.wander_distance_um;
    here.noise_variance *= medium->built == 0; /* the counts of all places are added up */
    return counts_fit(&here, fault) && (medium->samplers[medium->built++] =
                                            sampler_create(&here, medium->kernels, fault))
               ? STEP_MORE
               : STEP_FAILED;
}

void medium_destroy(struct medium *medium)
{
    for (size_t place = 0; medium && place < medium->built; place++)
        sampler_destroy(medium->samplers[place]);
    free(medium);
}

struct transmission {
    const struct medium *medium;
    struct channel *channels[WANDER_PLACES];
    struct draws draws;
    int place;
    struct noise_history history;
    float levels[]; /* of a rig's coming slots */
};

struct transmission *transmission_create(const struct medium *medium, struct stream_key key,
                                         struct fault *fault)
{
    const size_t levels =
        is_rig(&medium->physics) ? PASS_SLOTS + whole_lanes(medium->physics.taps) : 0;
    struct transmission *own = allocate(1, sizeof *own + levels * sizeof(float), fault);
    if (!own)
        return NULL;
    own->medium = medium;
    own->draws = draws_for(medium->kernels, key, STREAM_WANDERING);
    own->place = (int)(draw_uniform(&own->draws) * WANDER_PLACES);
    for (uint64_t place = 0; place < medium->built; place++) {
        const struct stream_key apart = {key.seed, key.repetition, key.segment ^ place << 48};
        if (!(own->channels[place] = channel_create(medium->samplers[place], apart, fault))) {
            transmission_destroy(own);
            return NULL;
        }
    }
    return own;
}

void transmission_destroy(struct transmission *own)
{
    for (size_t place = 0; own && place < WANDER_PLACES; place++)
        channel_destroy(own->channels[place]);
    free(own);
}

/* In wander_time it takes WANDER_STEPS^2 steps, and so typically gets WANDER_STEPS far. */
static void walk(struct transmission *own)
{
    const struct physics *physics = &own->medium->physics;
    const double steps =
        fmin(WANDER_STEPS * WANDER_STEPS * physics->interval_s / physics->wander_time_s, 1e4);
    const uint64_t taken = (uint64_t)(steps + draw_uniform(&own->draws));
    const int64_t unfolded =
        own->place + 2 * (int64_t)draw_binomial(&own->draws, taken, 0.5) - (int64_t)taken;
    const int folded =
        (int)((unfolded % (2 * WANDER_PLACES) + 2 * WANDER_PLACES) % (2 * WANDER_PLACES));
    own->place = folded < WANDER_PLACES ? folded : 2 * WANDER_PLACES - 1 - folded;
}

static void send_wandering(struct transmission *own, const limb *symbols, size_t slots,
                           double *counts)
{
    limb runs[WANDER_PLACES][PASS_SLOTS / LIMB_BITS] = {{0}};
    double some[PASS_SLOTS];
    for (size_t slot = 0; slot < slots; slot++) {
        walk(own);
        if (bit_at(symbols, slot))
            set_bit(runs[own->place], slot);
        counts[slot] = 0;
    }
    for (size_t place = 0; place < WANDER_PLACES; place++) {
        channel_send(own->channels[place], runs[place], slots, some);
        for (size_t slot = 0; slot < slots; slot++)
            counts[slot] += some[slot];
    }
}

static void send_through_rig(struct transmission *own, const limb *symbols, size_t slots,
                             double *counts)
{
    const struct medium *medium = own->medium;
    const size_t taps = whole_lanes(medium->physics.taps);
    for (size_t slot = 0; slot < slots; slot++) {
        if (bit_at(symbols, slot))
            medium->kernels->add_pulse(own->levels + slot, medium->pulse, taps);
        const double reading =
            own->levels[slot] + rig_noise_draw(&medium->noise, &own->history, &own->draws);
        counts[slot] = round(fmin(fmax(reading, -LARGEST_READING), LARGEST_READING));
    }
    memmove(own->levels, own->levels + slots, taps * sizeof(float));
    memset(own->levels + taps, 0, slots * sizeof(float));
}

void transmission_send(struct transmission *own, const limb *symbols, size_t slots, double *counts)
{
    if (own->medium->built == 1) {
        channel_send(own->channels[0], symbols, slots, counts);
        return;
    }
    for (size_t done = 0; done < slots; done += PASS_SLOTS)
        (own->medium->built ? send_wandering : send_through_rig)(
            own, symbols + done / LIMB_BITS, smaller(PASS_SLOTS, slots - done), counts + done);
}

size_t medium_bytes(const struct physics *physics)
{
    return places_of(physics) * sampler_bytes(physics) + physics->taps * sizeof(float);
}

size_t transmission_bytes(const struct physics *physics)
{
    return larger(1, places_of(physics)) * channel_bytes(physics);
}
