/* The physical description of a channel, and what kind of channel that makes it. */
#pragma once

#include "common/modulation.h"
#include "daemon/channel/curve.h"

struct physics {
    enum channel_model model;
    uint64_t molecules, taps;
    double interval_s, distance_um, radius_um, diffusion_um2_s, noise_variance;
    enum geometry geometry;
    double degradation_per_s, reaction_rate_um_s, flow_um_s; /* a reaction rate of 0 is no limit */
    double wander_flow_um_s, wander_distance_um, wander_time_s;

    const struct curve *curve; /* borrowed; in place of the geometry */
    enum response_form form;
    double curve_unit_s, released;

    double sample_time_s;         /* into its slot, at which a level is read */
    double background;            /* the mean count of other molecules in a slot, for each kind */
    struct modulation modulation; /* with levels, `molecules` is the top one's dose */
    double crosstalk;

    /* With a positive offset, a release already shows in `lead` slots before its symbol's own.
     * Taps, the delay and the counts of a transmission are all numbered from the first of those. */
    double offset_s;
    uint64_t lead;

    uint64_t delay; /* slots from a symbol to the count that the receiver takes for it */
};

/* The memory as users give it. */
static inline uint64_t memory_slots(const struct physics *physics)
{
    return physics->taps - physics->lead;
}

/* The chance that a molecule is counted as its own kind. */
static inline double own_kind_share(const struct physics *physics)
{
    return 1 - (kinds_of(physics->modulation) - 1) * physics->crosstalk;
}

static inline uint64_t dose_of_level(const struct physics *physics, unsigned level)
{
    const unsigned steps = levels_of(physics->modulation) - 1;
    return physics->molecules / steps * level +
           (2 * (physics->molecules % steps) * level + steps) / (2 * steps);
}

/* The time after a release at which a tap's slot starts. */
static inline double tap_start_s(const struct physics *physics, uint64_t tap)
{
    return ((double)tap - (double)physics->lead) * physics->interval_s + physics->offset_s;
}

static inline double memory_end_s(const struct physics *physics)
{
    return tap_start_s(physics, physics->taps);
}

/* A channel as a request describes it. */
struct channel_spec {
    struct physics physics; /* unscaled, and with a delay of 0 */
    /* Where only a finished result is described, the physics lack the curve of a file. */
    enum { SOURCE_FORMULA, SOURCE_RESPONSE, SOURCE_PROFILE } source;
    const char *response_label;
    bool has_released, has_sample_time; /* otherwise the physics hold a guess, and a choice */
};

static inline bool lacks_its_curve(const struct channel_spec *channel)
{
    return channel->source != SOURCE_FORMULA && !channel->physics.curve;
}

/* Its counts are a sensor's readings: a fixed pulse, and noise that is alike from slot to slot. */
static inline bool is_rig(const struct physics *physics)
{
    return physics->curve && physics->curve->noise_covariances;
}

/* The receiver counts what is present, and may count a molecule twice. */
static inline bool reads_level(const struct physics *physics)
{
    return physics->curve ? physics->form == FORM_LEVEL : physics->geometry == GEOMETRY_PASSIVE;
}

static inline bool wanders(const struct physics *physics)
{
    return physics->wander_flow_um_s > 0 || physics->wander_distance_um > 0;
}
