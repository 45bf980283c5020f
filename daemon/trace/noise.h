/* How large the model's errors are, and what given errors cost.
 *
 * The sensor's own noise is the same in every cell. Each recent one adds errors of its own shape,
 * so a slot's covariance depends on its class, which is its latest symbols:
 *
 *     covariance = sensor * I + gain^2 * (sum over the ones and the sources of variance * shape) */
#pragma once

#include "daemon/trace/model.h"

enum { NOISE_SLOTS = 4, NOISE_CLASSES = 1 << NOISE_SLOTS };

enum noise_source {
    NOISE_DOSE,   /* a pulse is larger or smaller as a whole */
    NOISE_JITTER, /* it comes early or late */
    NOISE_SHOT,   /* its cells vary one by one, as counts of particles do */
    NOISE_SENSOR,
    NOISE_SOURCES
};

struct cell_matrix {
    cell_vector rows[MAX_PHASES];
};

/* What a one adds to the covariance, by source and by the slots since, at a variance of 1. */
struct noise_shapes {
    struct cell_matrix ones[NOISE_SENSOR][NOISE_SLOTS];
    double pulse_energy; /* what a lone one adds to the mean square of a cell */
    double peak;         /* the most that it adds to one */
    double least_sensor_variance;
};

void noise_shapes_init(struct noise_shapes *shapes, const struct model *model);

struct noise {
    double variances[NOISE_SOURCES];
    double evidence[NOISE_SOURCES]; /* how many errors each rests on */
    /* The sensor's variance grows by exp(growth * offset) at that offset from the usual level. */
    double growth, growth_precision;
};

/* What one slot's noise depends on, beside its symbols. */
struct slot_conditions {
    double gain;
    double offset; /* of the level that it starts from */
};

static inline double sensor_variance(const struct noise *noise, double offset)
{
    return noise->variances[NOISE_SENSOR] * exp(clamp(noise->growth * offset, -3, 3));
}

/* What a profile tells the detector, in the units of its cells. */
struct known_rig {
    struct model model;
    struct noise noise;
};

void noise_init(struct noise *noise, const struct model *model);

/* Keeps the variances, but lets the next few errors overrule them. */
void noise_loosen(struct noise *noise);

/* The L D L' factors of each class's covariance. The zeros' classes come before the ones'. */
struct class_factors {
    float lower[MAX_PHASES][MAX_PHASES][NOISE_CLASSES];
    float precisions[MAX_PHASES][NOISE_CLASSES];
    float costs[NOISE_CLASSES]; /* half the log of the determinant, but for a constant */
};

/* `extra` is added to each cell's variance. A cell where that is negative is left out. */
void noise_factorise(const struct noise *noise, const struct noise_shapes *shapes,
                     struct slot_conditions conditions, cell_vector extra,
                     struct class_factors *factors);

/* The noise of one slot whose symbols are known. */
struct slot_noise {
    struct cell_matrix sources[NOISE_SENSOR], inverse;
    double sensor, log_volume;
};

void noise_of_slot(const struct noise *noise, const struct noise_shapes *shapes, int phases,
                   uint32_t bits, struct slot_conditions conditions, struct slot_noise *slot);

/* Takes in one slot's errors. Its level was `rise` above that of the latest slots. */
void noise_follow(struct noise *noise, const struct noise_shapes *shapes,
                  const struct slot_noise *slot, cell_vector errors, double weight, double rise);

static inline float cell_dot(cell_vector a, cell_vector b)
{
    a *= b;
    return (a[0] + a[2]) + (a[1] + a[3]);
}

/* Of a symmetric matrix. */
static inline cell_vector cell_product(const struct cell_matrix *matrix, cell_vector vector)
{
    return (matrix->rows[0] * vector[0] + matrix->rows[1] * vector[1]) +
           (matrix->rows[2] * vector[2] + matrix->rows[3] * vector[3]);
}

/* Within 1e-5 for x >= 1, and spelt out so that loops of it vectorise. */
static inline float quick_log(float x)
{
    union {
        float real;
        int32_t bits;
    } number = {x};
    const int32_t exponent = (number.bits - 0x3F3504F3) >> 23; /* leaves 0.71 to 1.41 */
    number.bits -= exponent * (1 << 23);
    const float z = (number.real - 1) / (number.real + 1);
    return (float)exponent * (float)M_LN2 + z * (2 + z * z * (2.0F / 3 + z * z * 0.4F));
}

/* In nats, for `cells` errors whose squares over their variances add up to `misfit`. */
static inline float misfit_cost(float misfit, int cells)
{
    return (ERROR_FREEDOM + (float)cells) / 2 * quick_log(1 + misfit * (1 / ERROR_FREEDOM));
}

/* From 1 for a usual misfit down to 0 for an outlier. */
static inline double outlier_weight(double misfit, int cells)
{
    double usual = OUTLIER_PER_CELL * cells + OUTLIER_SPARE;
    return misfit <= usual ? 1 : usual / misfit;
}

/* A slot's mean error beyond this is no wrong symbol and no noise. */
static inline double step_in_baseline(const struct model *model, const struct noise *noise,
                                      double gain)
{
    double drive = 0;
    for (int phase = 0; phase < model->phases; phase++)
        for (int term = 0; term < PULSE_SLOTS; term++)
            drive += fabs(model->drive[phase][term]) / model->phases;
    return gain * drive + 5 * sqrt(noise->variances[NOISE_SENSOR]);
}
