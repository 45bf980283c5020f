#include "daemon/trace/learner.h"

#include <string.h>

enum { FIRST_MEAN_SLOTS = 6 };

void learner_init(struct learner *learner, int phases, const struct model *known)
{
    memset(learner, 0, sizeof *learner);
    learner->known = known;
    fit_init(&learner->fit, phases, true);
    fit_init(&learner->null_fit, phases, false);
    if (known)
        learner->fit.model = *known;
    model_tabulate(&learner->fit.model, &learner->table);
}

void learner_move(struct learner *learner, const struct past *past)
{
    learner->place = (struct learner_place){.past = *past, .noise.level = 1, .null_noise.level = 1};
}

/* Returns whether every cell has a sample. */
static bool describe(struct learner_place *place, int phases, const struct known_slot *slot,
                     double rows[MAX_PHASES][COLUMNS])
{
    bool whole = true;
    for (int phase = 0; phase < phases; phase++) {
        double cell = slot->cells.cells[phase];
        whole &= !isnan(cell);
        symbol_terms(place->bits, slot->gain, rows[phase]);
        past_terms(&place->past, phases, rows[phase] + COLUMN_PAST);
        rows[phase][COLUMN_CELL] = isnan(cell) ? place->past.cells[0] : cell;
        past_push(&place->past, rows[phase][COLUMN_CELL]);
    }
    return whole;
}

static void move_mean(struct learner_place *place, int phases, double rows[MAX_PHASES][COLUMNS],
                      double share)
{
    for (int phase = 0; phase < phases; phase++)
        for (int column = 0; column < COLUMNS; column++)
            place->mean.phases[phase][column] += rows[phase][column] * share;
}

struct slot_errors {
    double errors[MAX_PHASES], precisions[MAX_PHASES];
    double misfit, cost;
};

static struct slot_errors measure(const struct model *model, double noise_factor,
                                  double rows[MAX_PHASES][COLUMNS])
{
    struct slot_errors slot = {.misfit = 0};
    double volume = 1;
    for (int phase = 0; phase < model->phases; phase++) {
        slot.errors[phase] = row_error(model, phase, rows[phase]);
        volume *= slot.precisions[phase] = 1 / (model->variances[phase] * noise_factor);
        slot.misfit += slot.errors[phase] * slot.errors[phase] * slot.precisions[phase];
    }
    slot.cost = misfit_cost((float)slot.misfit, model->phases) - log(volume) / 2;
    return slot;
}

/* Correlates the errors with what a small change of timing or gain would do to the prediction.
 * Least squares leaves no such correlation, so neither is pulled away from where it was fitted. */
static void measure_drift(const struct learner *learner, const struct known_slot *slot,
                          const struct slot_errors *errors, struct slot_report *report)
{
    const struct model *model = &learner->fit.model;
    const int phases = model->phases;
    const uint32_t bits = learner->place.bits;
    const double weight = outlier_weight(errors->misfit, phases);
    double drives[MAX_PHASES + 2];
    drives[0] = learner->table.cells[(bits >> 1) % PULSE_PATTERNS][phases - 1];
    for (int phase = 0; phase < phases; phase++)
        drives[phase + 1] = learner->table.cells[bits % PULSE_PATTERNS][phase];
    drives[phases + 1] = learner->table.cells[(bits << 1 | slot->next_one) % PULSE_PATTERNS][0];
    for (int phase = 0; phase < phases; phase++) {
        const double precision = weight * errors->precisions[phase];
        const double by_delay = slot->gain * (drives[phase] - drives[phase + 2]) * phases / 2;
        const double by_gain = slot->gain * drives[phase + 1];
        report->clock_pull += precision * by_delay * errors->errors[phase];
        report->clock_precision += precision * by_delay * by_delay;
        report->gain_pull += precision * by_gain * errors->errors[phase];
        report->gain_precision += precision * by_gain * by_gain;
    }
}

struct slot_report learner_take(struct learner *learner, const struct known_slot *slot, bool learn)
{
    struct learner_place *place = &learner->place;
    const struct model *model = &learner->fit.model;
    const int phases = model->phases;
    double rows[MAX_PHASES][COLUMNS];
    place->bits = place->bits << 1 | slot->one;
    const bool after_gap = place->after_gap;
    place->after_gap = !describe(place, phases, slot, rows);
    if (place->after_gap || after_gap)
        return (struct slot_report){0};
    for (int phase = 0; phase < phases; phase++)
        for (int column = 0; column < COLUMNS; column++)
            rows[phase][column] -= place->mean.phases[phase][column];
    const double certainty = place->mean_slots / (place->mean_slots + 1);
    place->mean_slots = fmin(place->mean_slots + 1, BASELINE_SLOTS);
    if (certainty == 0) {
        move_mean(place, phases, rows, 1);
        return (struct slot_report){0};
    }

    const struct slot_errors errors =
        measure(model, noise_factor(&place->noise, place->bits), rows);
    const struct slot_errors null_errors =
        measure(&learner->null_fit.model, noise_factor(&place->null_noise, 0), rows);
    struct slot_report report = {true, null_errors.cost - errors.cost,
                                 .misfit = errors.misfit / phases};
    const bool fitted = learner->known || learner->fit.freedom > 0;
    const double weight = fitted ? outlier_weight(errors.misfit, phases) : 1;
    double mean_error = 0;
    for (int phase = 0; phase < phases; phase++) {
        mean_error += errors.errors[phase] / phases;
        report.variance += errors.errors[phase] * errors.errors[phase] / phases;
        for (int term = 0; term < PULSE_SLOTS; term++)
            report.pulse_energy += model->drive[phase][term] * model->drive[phase][term] / phases;
    }
    const bool wild =
        fitted && fabs(mean_error) > step_in_baseline(model, &place->noise, slot->gain);
    if (learn) {
        for (int phase = 0; phase < phases; phase++)
            moments_add_row(&learner->moments, phase, rows[phase],
                            certainty * weight * (wild ? weight : 1) / sqrt(place->noise.level));
        for (int phase = 0; phase < phases; phase++)
            for (int column = 0; column < COLUMNS; column++)
                learner->moments.totals[phase][column] +=
                    (wild ? weight : 1) * (rows[phase][column] + place->mean.phases[phase][column]);
        learner->moments.slots += wild ? weight : 1;
    }
    measure_drift(learner, slot, &errors, &report);
    move_mean(place, phases, rows,
              !wild ? 1 / place->mean_slots : place->surprise * mean_error > 0);
    if (learn && place->mean_slots <= FIRST_MEAN_SLOTS)
        learner->first_mean = place->mean;
    place->surprise = wild ? mean_error : 0;
    if (fitted) {
        noise_follow(&place->noise, place->bits, errors.misfit, phases);
        noise_follow(&place->null_noise, 0, null_errors.misfit, phases);
    }
    return report;
}

void learner_refit(struct learner *learner, int steps)
{
    for (int step = 0; step < steps; step++)
        fit_improve(&learner->fit, &learner->moments, learner->known);
    /* The null model has few priors to settle. */
    for (int step = 0; step < steps && step < 2; step++)
        fit_improve(&learner->null_fit, &learner->moments, NULL);
    model_tabulate(&learner->fit.model, &learner->table);
}

double learner_baseline(const struct learner *learner, const struct slot_rows *mean)
{
    double sum = 0;
    for (int phase = 0; phase < learner->fit.model.phases; phase++)
        sum += row_error(&learner->fit.model, phase, mean->phases[phase]);
    return sum / learner->fit.model.phases;
}
