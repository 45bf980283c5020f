/* How large the model's errors are just now, and what an error of a given size costs. */
#pragma once

#include "daemon/trace/model.h"

/* Pulses vary, so the noise depends on the latest symbols. */
enum { NOISE_CLASSES = 8 };

/* Both are factors on the model's variances. */
struct noise {
    double level;
    double class_sums[NOISE_CLASSES], class_slots[NOISE_CLASSES];
};

/* Errors follow Student's t with this many degrees of freedom, so that a spike costs little. */
#define ERROR_FREEDOM 30.0F

/* The baseline is a running mean of what the model leaves, over about this many slots. */
#define BASELINE_SLOTS 96.0

static inline double noise_factor(const struct noise *noise, uint32_t bits)
{
    const double prior_slots = 30;
    unsigned class = bits % NOISE_CLASSES;
    return noise->level * (noise->class_sums[class] + prior_slots) /
           (noise->class_slots[class] + prior_slots);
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
    double usual = 3 * cells + 8;
    return misfit <= usual ? 1 : usual / misfit;
}

/* Takes in one slot's misfit, which was measured with noise_factor(). */
static inline void noise_follow(struct noise *noise, uint32_t bits, double misfit, int cells)
{
    const double level_slots = 32, class_memory = 1 - 1 / 256.0;
    const double ratio = misfit * outlier_weight(misfit, cells) / cells;
    unsigned class = bits % NOISE_CLASSES;
    noise->class_sums[class] =
        class_memory * noise->class_sums[class] + ratio * noise_factor(noise, bits) / noise->level;
    noise->class_slots[class] = class_memory * noise->class_slots[class] + 1;
    noise->level = clamp(noise->level * (1 + (ratio - 1) / level_slots), 1e-3, 1e12);
}

/* A slot's mean error beyond this is no wrong symbol and no noise. */
static inline double step_in_baseline(const struct model *model, const struct noise *noise,
                                      double gain)
{
    double drive = 0, variance = 0;
    for (int phase = 0; phase < model->phases; phase++) {
        variance += model->variances[phase] * noise->level / model->phases;
        for (int term = 0; term < PULSE_SLOTS; term++)
            drive += fabs(model->drive[phase][term]) / model->phases;
    }
    return gain * drive + 5 * sqrt(variance);
}
