/* Sequence detection: a beam search through the code's trellis, in which each survivor expects
 * the interference that its own past implies. */
#pragma once

#include "daemon/receiver/receiver.h"

/* More than PRUNE_NATS, where the right path could otherwise be dropped before most of a pulse has
 * shown. */
static inline float prune_nats(const struct channel_estimate *estimate)
{
    return estimate->slow_pulse_prune_nats > PRUNE_NATS ? estimate->slow_pulse_prune_nats
                                                        : PRUNE_NATS;
}

enum { MERGE_SLOTS = 16, LONGEST_MERGE = 40 };

/* Paths that agree this far back count as one. */
static inline unsigned merge_slots(const struct channel_estimate *estimate)
{
    return estimate->law ? estimate->visible_slots : MERGE_SLOTS;
}

struct receiver *sequence_create(const struct receiver_setup *setup,
                                 const struct channel_estimate *estimate, struct fault *fault);

struct metric {
    float twice_floor, twice_slope_third;
};

static inline struct metric metric_of(const struct channel_estimate *estimate)
{
    return (struct metric){(float)(2 * estimate->floor_variance),
                           (float)(2 * estimate->variance_slope / 3)};
}

/* Without a count law, and exact only for Gaussian readings.
 * The Poisson deviance to third order: a Gaussian cost whose variance is taken a third of the way
 * from the expected level to the count. It keeps the skew of small counts without a logarithm. */
static inline float branch_metric(const struct metric *metric, float count, float level)
{
    float miss = count - level, between = 2 * level + count;
    float cost = miss * miss /
                 (metric->twice_floor + metric->twice_slope_third * (between > 0 ? between : 0));
    /* A gap says nothing, and neither does a count that no path comes near. */
    return cost < 1e30F ? cost : 0;
}
