#include "daemon/trace/learner.h"

#include <string.h>

enum { FIRST_MEAN_SLOTS = 6 };

void learner_init(struct learner *learner, int phases, const struct known_rig *known)
{
    memset(learner, 0, sizeof *learner);
    learner->known = known;
    fit_init(&learner->fit, phases, true);
    fit_init(&learner->null_fit, phases, false);
    noise_init(&learner->noise, &learner->fit.model);
    if (known) {
        learner->fit.model = known->model;
        learner->noise = known->noise;
    }
    noise_shapes_init(&learner->shapes, &learner->fit.model);
    model_tabulate(&learner->fit.model, &learner->table);
}

void learner_move(struct learner *learner, const struct past *past)
{
    learner->place = (struct learner_place){.past = *past, .null_level = 1};
    noise_loosen(&learner->noise);
}

/* Returns whether every cell has a sample. */
static bool describe(struct learner_place *place, int phases, const struct known_slot *slot,
                     struct slot_conditions conditions, struct slot_rows *rows)
{
    bool whole = true;
    for (int phase = 0; phase < phases; phase++) {
        double cell = slot->cells.cells[phase];
        whole &= !isnan(cell);
        symbol_terms(place->bits, conditions.gain, rows->phases[phase]);
        rows->phases[phase][COLUMN_CURVATURE] = conditions.offset * conditions.offset;
        past_terms(&place->past, phases, rows->phases[phase] + COLUMN_PAST);
        rows->phases[phase][COLUMN_CELL] = isnan(cell) ? place->past.cells[0] : cell;
        past_push(&place->past, rows->phases[phase][COLUMN_CELL]);
    }
    return whole;
}

static void move_mean(struct learner_place *place, int phases, struct slot_rows *rows, double share)
{
    for (int phase = 0; phase < phases; phase++)
        for (int column = 0; column < COLUMNS; column++)
            place->mean.phases[phase][column] += rows->phases[phase][column] * share;
}

/* The cost of a slot under the null model, whose level of noise follows the trace. */
static double take_null(struct learner *learner, struct slot_rows *rows)
{
    const struct model *model = &learner->null_fit.model;
    double *level = &learner->place.null_level, misfit = 0, volume = 1;
    for (int phase = 0; phase < model->phases; phase++) {
        const double error = row_error(model, phase, rows->phases[phase]);
        misfit += error * error / (model->variances[phase] * *level);
        volume *= model->variances[phase] * *level;
    }
    const double ratio = misfit * outlier_weight(misfit, model->phases) / model->phases;
    *level = clamp(*level * (1 + (ratio - 1) / NULL_LEVEL_SLOTS), 1e-3, 1e12);
    return misfit_cost((float)misfit, model->phases) + log(volume) / 2;
}

/* Correlates the errors with what a small change of timing or gain would do to the prediction. No
 * one slot tells more than `jitter` allows, however clean it is. */
static struct drift_reading correlate(const struct slot_noise *noise, cell_vector change,
                                      cell_vector errors, double weight, double jitter)
{
    const cell_vector scaled = cell_product(&noise->inverse, change);
    const double precision = weight * fmax(cell_dot(scaled, change), 0);
    const double share = 1 / (1 + precision * jitter * jitter);
    return (struct drift_reading){share * weight * cell_dot(scaled, errors), share * precision};
}

static double misfit_of(const struct slot_noise *noise, cell_vector errors)
{
    return fmax(cell_dot(errors, cell_product(&noise->inverse, errors)), 0);
}

struct slot_conditions learner_conditions(const struct learner *learner, double gain, double level)
{
    const double offset = model_level_offset(&learner->fit.model, level);
    return (struct slot_conditions){gain * model_gain_at(&learner->fit.model, offset), offset};
}

struct drift_reading learner_delay(const struct learner *learner, uint32_t bits,
                                   struct slot_conditions conditions, cell_vector errors)
{
    const int phases = learner->fit.model.phases;
    const cell_vector *table = learner->table.cells;
    float drives[MAX_PHASES + 2];
    drives[0] = table[(bits >> 2) % PULSE_PATTERNS][phases - 1];
    for (int phase = 0; phase < phases; phase++)
        drives[phase + 1] = table[(bits >> 1) % PULSE_PATTERNS][phase];
    drives[phases + 1] = table[bits % PULSE_PATTERNS][0];
    cell_vector change = {0};
    for (int phase = 0; phase < phases; phase++)
        change[phase] = (float)(conditions.gain * (drives[phase] - drives[phase + 2]) * phases / 2);
    struct slot_noise noise;
    noise_of_slot(&learner->noise, &learner->shapes, phases, bits >> 1, conditions, &noise);
    return correlate(&noise, change, errors, outlier_weight(misfit_of(&noise, errors), phases),
                     CLOCK_JITTER);
}

/* Recursive least squares, of how much larger a pulse was than expected against the level. */
static void follow_bend(struct learner *learner, double rise, struct drift_reading gain)
{
    struct model *model = &learner->fit.model;
    learner->bend_precision =
        learner->bend_precision * (1 - 1 / LEVEL_MEMORY_SLOTS) + gain.precision * rise * rise;
    model->bend = clamp(model->bend + gain.pull * rise / (learner->bend_precision + BEND_PRIOR),
                        -MOST_BEND, MOST_BEND);
}

static bool has_model(const struct learner *learner)
{
    return learner->known || learner->fit.freedom > 0;
}

/* Quiet cells count for more. `share` is how far this is a usual slot at all. */
static void add_to_moments(struct learner *learner, const struct slot_rows *rows,
                           const struct slot_noise *noise, double weight, double share)
{
    const struct model *model = &learner->fit.model;
    for (int phase = 0; phase < model->phases; phase++) {
        double variance = noise->sensor;
        for (int source = 0; source < NOISE_SENSOR; source++)
            variance += noise->sources[source].rows[phase][phase];
        const double quiet =
            has_model(learner) ? pow(model->variances[phase] / variance, QUIET_CELL_POWER) : 1;
        moments_add_row(&learner->moments, phase, rows->phases[phase], weight * share * quiet);
        for (int column = 0; column < COLUMNS; column++)
            learner->moments.totals[phase][column] +=
                share * (rows->phases[phase][column] + learner->place.mean.phases[phase][column]);
    }
    learner->moments.slots += share;
}

/* The mean square of what neither a late pulse nor the sensor's level accounts for. */
static double unexplained_variance(const struct learner *learner, const struct slot_noise *noise,
                                   struct slot_conditions conditions, cell_vector errors)
{
    const struct model *model = &learner->fit.model;
    errors -= cell_product(&noise->sources[NOISE_JITTER], cell_product(&noise->inverse, errors));
    const double by_level = fmax(pow(model_gain_at(model, conditions.offset), 2),
                                 noise->sensor / learner->noise.variances[NOISE_SENSOR]);
    return cell_dot(errors, errors) / (fmax(1, by_level) * model->phases);
}

/* `rows` are less their running mean, which is known with this `certainty`, from 0 to 1. */
static struct slot_report measure(struct learner *learner, struct slot_rows *rows,
                                  struct slot_conditions conditions, double certainty, bool learn)
{
    struct learner_place *place = &learner->place;
    const struct model *model = &learner->fit.model;
    const int phases = model->phases;
    struct slot_noise noise;
    noise_of_slot(&learner->noise, &learner->shapes, phases, place->bits, conditions, &noise);
    cell_vector errors = {0};
    double mean_error = 0;
    for (int phase = 0; phase < phases; phase++) {
        errors[phase] = (float)(row_error(model, phase, rows->phases[phase]) * sqrt(certainty));
        mean_error += errors[phase] / (double)phases;
    }
    const double misfit = misfit_of(&noise, errors);
    const double weight = has_model(learner) ? outlier_weight(misfit, phases) : 1;
    const cell_vector pulses =
        (float)conditions.gain * learner->table.cells[place->bits % PULSE_PATTERNS];
    const struct slot_report report = {
        .measured = true,
        .advantage =
            take_null(learner, rows) - misfit_cost((float)misfit, phases) - noise.log_volume / 2,
        .variance = unexplained_variance(learner, &noise, conditions, errors),
        .pulse_energy = learner->shapes.pulse_energy,
        .gain = correlate(&noise, pulses, errors, weight, GAIN_JITTER),
    };
    const bool wild = has_model(learner) &&
                      fabs(mean_error) > step_in_baseline(model, &learner->noise, conditions.gain);
    if (learn)
        add_to_moments(learner, rows, &noise, certainty * weight, wild ? weight : 1);
    move_mean(place, phases, rows,
              !wild ? 1 / place->mean_slots : place->surprise * mean_error > 0);
    place->surprise = wild ? mean_error : 0;

    const double rise = conditions.offset - place->mean_offset;
    place->mean_offset += rise / BASELINE_SLOTS;
    for (int phase = 0; phase < phases; phase++)
        place->mean_squares[phase] +=
            (weight * errors[phase] * errors[phase] - place->mean_squares[phase]) /
            place->measured_slots;
    if (has_model(learner))
        noise_follow(&learner->noise, &learner->shapes, &noise, errors, weight, rise);
    if (has_model(learner) && learn)
        follow_bend(learner, rise, report.gain);
    return report;
}

struct slot_report learner_take(struct learner *learner, const struct known_slot *slot, bool learn)
{
    struct learner_place *place = &learner->place;
    const int phases = learner->fit.model.phases;
    struct slot_rows rows;
    place->bits = place->bits << 1 | slot->one;
    const struct slot_conditions conditions =
        learner_conditions(learner, slot->gain, past_level(&place->past, phases));
    const bool after_gap = place->after_gap;
    place->after_gap = !describe(place, phases, slot, conditions, &rows);
    if (place->after_gap || after_gap)
        return (struct slot_report){0};
    for (int phase = 0; phase < phases; phase++)
        for (int column = 0; column < COLUMNS; column++)
            rows.phases[phase][column] -= place->mean.phases[phase][column];
    const double certainty = place->mean_slots / (place->mean_slots + 1);
    place->mean_slots = fmin(place->mean_slots + 1, BASELINE_SLOTS);
    if (certainty == 0) {
        move_mean(place, phases, &rows, 1);
        return (struct slot_report){0};
    }
    place->measured_slots++;
    const struct slot_report report = measure(learner, &rows, conditions, certainty, learn);
    if (learn && place->mean_slots <= FIRST_MEAN_SLOTS)
        learner->first_mean = place->mean;
    return report;
}

void learner_refit(struct learner *learner, int steps)
{
    const bool is_first = !has_model(learner);
    for (int step = 0; step < steps; step++)
        fit_improve(&learner->fit, &learner->moments,
                    learner->known ? &learner->known->model : NULL);
    if (is_first)
        noise_init(&learner->noise, &learner->fit.model);
    noise_shapes_init(&learner->shapes, &learner->fit.model);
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
