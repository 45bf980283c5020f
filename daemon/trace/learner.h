/* Fits the model to slots whose symbols are known or decided, and measures each against it. */
#pragma once

#include "daemon/trace/cells.h"
#include "daemon/trace/drift.h"
#include "daemon/trace/noise.h"
#include "daemon/trace/regression.h"

struct slot_rows {
    double phases[MAX_PHASES][COLUMNS];
};

/* Where a learner stands in the trace. */
struct learner_place {
    struct past past;
    uint32_t bits;
    bool after_gap;
    double surprise; /* as in viterbi.h */
    /* A running mean of each phase's rows. Taking it from terms and cell alike removes baseline and
     * ripple, and leaves the weights that link them as they are. */
    struct slot_rows mean;
    double mean_slots;
    double mean_squares[MAX_PHASES], measured_slots; /* of the errors */
    double mean_offset;                              /* of the level from the usual one */
    double null_level;                               /* a factor on the null model's variances */
};

struct learner {
    const struct known_rig *known; /* from a profile, or NULL */
    struct fit fit, null_fit;
    struct drive_table table;
    struct noise noise;
    struct noise_shapes shapes;
    double bend_precision;
    struct moments moments;
    struct learner_place place;
    struct slot_rows first_mean; /* that of the first few slots that it learned from */
};

struct known_slot {
    struct slot_cells cells;
    bool one;
    double gain;
};

/* What one slot showed. All zeros if it could not be measured. */
struct slot_report {
    bool measured;
    double advantage;          /* in nats, of the model with these symbols over the null model */
    double variance;           /* the mean square of the errors */
    double pulse_energy;       /* in the same measure: what a lone one adds, at a gain of 1 */
    struct drift_reading gain; /* of its logarithm */
};

void learner_init(struct learner *learner, int phases, const struct known_rig *known);

/* Goes to a new place, and keeps what it has learned. */
void learner_move(struct learner *learner, const struct past *past);

/* Measures the next slot, and if it is to `learn` adds it to the moments. */
struct slot_report learner_take(struct learner *learner, const struct known_slot *slot, bool learn);

/* Of a slot that starts from this level, while the pulses have this gain at the usual one. */
struct slot_conditions learner_conditions(const struct learner *learner, double gain, double level);

/* How late a slot's pulses came, going by the model's errors. `bits` ends with the next symbol. */
struct drift_reading learner_delay(const struct learner *learner, uint32_t bits,
                                   struct slot_conditions conditions, cell_vector errors);

void learner_refit(struct learner *learner, int steps);

/* What the model leaves of the signal, where the rows have this mean. */
double learner_baseline(const struct learner *learner, const struct slot_rows *mean);
