#include "daemon/trace/drift.h"

#include "daemon/trace/grid.h"

static const double FIRST_WEIGHTS[DRIFT_FILTERS] = {DRIFT_FIRST_WEIGHTS};
/* Whatever the samples are, a clock keeps going forwards. */
#define LARGEST_CORRECTION 0.2

static struct drift_estimate blend(const struct drift_estimate *filters, const double *weights)
{
    struct drift_estimate mean = {0};
    for (int index = 0; index < DRIFT_FILTERS; index++) {
        mean.value += weights[index] * (filters[index].value - filters[0].value);
        mean.slope += weights[index] * filters[index].slope;
    }
    mean.value += filters[0].value;
    for (int index = 0; index < DRIFT_FILTERS; index++) {
        const struct drift_estimate *filter = &filters[index];
        double value = filter->value - mean.value, slope = filter->slope - mean.slope;
        mean.value_variance += weights[index] * (filter->value_variance + value * value);
        mean.covariance += weights[index] * (filter->covariance + value * slope);
        mean.slope_variance += weights[index] * (filter->slope_variance + slope * slope);
    }
    return mean;
}

void drift_init(struct drift *drift, const struct drift_kind *kind, struct drift_estimate first)
{
    drift->kind = kind;
    drift->estimate = first;
    for (int index = 0; index < DRIFT_FILTERS; index++) {
        drift->filters[index] = first;
        drift->weights[index] = FIRST_WEIGHTS[index];
    }
}

void drift_observe(struct drift *drift, struct drift_reading reading)
{
    const double pull = reading.pull, precision = reading.precision;
    if (!(precision > 1e-9))
        return;
    double total = 0;
    for (int index = 0; index < DRIFT_FILTERS; index++) {
        struct drift_estimate *filter = &drift->filters[index];
        const double miss = drift->estimate.value - filter->value + pull / precision;
        const double spread = filter->value_variance + 1 / precision;
        const double value_gain = filter->value_variance / spread;
        const double slope_gain = filter->covariance / spread;
        filter->value += clamp(value_gain * miss, -LARGEST_CORRECTION, LARGEST_CORRECTION);
        filter->slope = clamp(filter->slope + slope_gain * miss, drift->kind->least_slope,
                              drift->kind->most_slope);
        filter->slope_variance -= slope_gain * filter->covariance;
        filter->covariance -= value_gain * filter->covariance;
        filter->value_variance -= value_gain * filter->value_variance;
        total += drift->weights[index] *=
            pow(1 + fmin(miss * miss / spread, 1e4) / DRIFT_FREEDOM, -(DRIFT_FREEDOM + 1) / 2) /
                sqrt(spread) +
            1e-14;
    }
    for (int index = 0; index < DRIFT_FILTERS; index++)
        drift->weights[index] /= total;
    drift->estimate = blend(drift->filters, drift->weights);
}

void drift_advance(struct drift *drift)
{
    const struct drift_kind *kind = drift->kind;
    struct drift_estimate next[DRIFT_FILTERS];
    double weights[DRIFT_FILTERS];
    for (int to = 0; to < DRIFT_FILTERS; to++) {
        double shares[DRIFT_FILTERS];
        weights[to] = 0;
        for (int from = 0; from < DRIFT_FILTERS; from++)
            weights[to] += shares[from] =
                drift->weights[from] *
                (SWITCH_CHANCE * FIRST_WEIGHTS[to] + (from == to) * (1 - SWITCH_CHANCE));
        for (int from = 0; from < DRIFT_FILTERS; from++)
            shares[from] /= weights[to];
        const struct drift_estimate now = blend(drift->filters, shares);
        next[to] = (struct drift_estimate){
            .value = now.value + now.slope,
            .slope = kind->slope_kept * now.slope,
            .value_variance = now.value_variance + 2 * now.covariance + now.slope_variance +
                              kind->value_steps[to] * kind->value_steps[to],
            .covariance = kind->slope_kept * (now.covariance + now.slope_variance),
            .slope_variance = kind->slope_kept * kind->slope_kept * now.slope_variance +
                              kind->slope_steps[to] * kind->slope_steps[to],
        };
    }
    for (int index = 0; index < DRIFT_FILTERS; index++) {
        drift->filters[index] = next[index];
        drift->weights[index] = weights[index];
    }
    drift->estimate = blend(drift->filters, drift->weights);
}

void drift_coast(struct drift *drift)
{
    drift->estimate.value += drift->estimate.slope;
    for (int index = 0; index < DRIFT_FILTERS; index++)
        drift->filters[index].value += drift->filters[index].slope;
}
