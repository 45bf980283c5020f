/* Follows a quantity that may be steady or may wander: the clock, or the gain. Several Kalman
 * filters expect different amounts of wander, and each has as much say as its predictions have
 * earned (interacting multiple models). So a good clock is left alone, and a bad one is followed.
 */
#pragma once

enum { DRIFT_FILTERS = 4 };

struct drift_estimate {
    double value, slope; /* the slope is per slot */
    double value_variance, covariance, slope_variance;
};

struct drift_kind {
    /* The standard deviations that a slot adds, from the steadiest filter to the loosest. */
    double value_steps[DRIFT_FILTERS], slope_steps[DRIFT_FILTERS];
    double least_slope, most_slope;
    double slope_kept; /* from one slot to the next */
};

struct drift {
    const struct drift_kind *kind;
    struct drift_estimate estimate; /* of all the filters together */
    struct drift_estimate filters[DRIFT_FILTERS];
    double weights[DRIFT_FILTERS];
};

void drift_init(struct drift *drift, const struct drift_kind *kind, struct drift_estimate first);

/* The value was measured as the estimate plus pull / precision. A precision of 0 tells nothing. */
struct drift_reading {
    double pull, precision;
};

void drift_observe(struct drift *drift, struct drift_reading reading);

/* On to the next slot. */
void drift_advance(struct drift *drift);

/* The same, and no less certain than before. */
void drift_coast(struct drift *drift);
