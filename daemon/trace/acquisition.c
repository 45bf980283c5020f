#include "daemon/trace/acquisition.h"

#include "daemon/trace/search.h"

enum { BASELINE_SLOTS = 8 };

/* The match lies on the pulse's steepest part; the model has to start before its foot. */
static const double EARLIEST_SLOTS = -2;
static const double LATEST_SLOTS = 0.75;
static const double MAX_ONSET_OFFSET_SLOTS = 1.1;
/* In twice the log-likelihood: three standard deviations. */
static const double CLOCK_PROOF = 9;

struct lesson {
    const struct grid *grid;
    const struct pilot_window *pilot;
    const struct match *match;
};

static double resting_level(const struct acquisition *training, const struct grid *grid)
{
    const struct model *model = &training->model;
    double rest = NAN;
    for (int cell = 0; cell < BASELINE_SLOTS * model->phases; cell++)
        rest = fmin(rest, model_read_cell(model, grid, training->position, training->period, cell));
    return isnan(rest) ? 0 : clamp(rest, -1.5, 1.5);
}

/* Gathers the window's rows, weighing down those that the present model finds outlying. */
static void gather(struct acquisition *training, const struct lesson *lesson, double variance)
{
    const struct model *model = &training->model;
    int first = -lesson->pilot->lead;
    double period = training->period;
    struct past past = model_read_past(model, lesson->grid, training->position + first * period,
                                       period, training->rest);
    struct row_mean mean = {0};
    uint32_t bits = 0;
    int stale = 0;
    bool begun = false;
    training->moments = (struct moments){0};
    for (int slot = first; slot < lesson->pilot->window; slot++) {
        bits = bits << 1 | pilot_window_bit(lesson->pilot, slot);
        for (int phase = 0; phase < model->phases; phase++) {
            double cell = model_read_cell(model, lesson->grid, training->position + slot * period,
                                          period, phase);
            if (isnan(cell)) {
                stale = begun ? 2 : 0;
                continue;
            }
            begun = true;
            cell = clamp(cell, -2, 2);
            double row[MAX_COLUMNS] = {[FEATURE_TIME] = slot + (double)phase / model->phases};
            model_describe(model, &past, bits, phase, 1, row);
            row[model_features(model)] = cell;
            past_push(&past, cell);
            if (stale > 0) {
                stale--;
                continue;
            }
            double error =
                mean.rows > 0 ? row_error(model, row) - row_error(model, mean.columns) : 0;
            double weight = outlier_weight(error * error, variance);
            row_centre(&mean, model, row, weight);
            moments_add_row(&training->moments, model, row, weight * (1 - 1 / mean.rows));
        }
        if (slot < BASELINE_SLOTS)
            training->baseline = row_error(model, mean.columns);
    }
}

static void fit(struct acquisition *training, const struct lesson *lesson, int passes)
{
    for (int pass = 0; pass < passes; pass++) {
        gather(training, lesson, pass == 0 ? INFINITY : training->fit.variance);
        training->fit = regression_solve(&training->moments, &training->model);
    }
}

static double timing_cost(const struct acquisition *training, const struct lesson *lesson)
{
    double clock = (training->period - 1) / CLOCK_SPREAD;
    double cost = training->fit.cost + clock * clock / fmax(training->moments.rows, 1);
    /* A periodic pilot fits as well upside down, or with the pulse of another slot. */
    struct pulse_outline outline = model_outline(&training->model);
    double offset = training->position + outline.onset_slots - lesson->match->position;
    return outline.rises && fabs(offset) < MAX_ONSET_OFFSET_SLOTS ? cost : cost + 100;
}

static void try_timing(struct acquisition *best, const struct lesson *lesson, double position,
                       double period)
{
    struct acquisition trial = {
        .model = best->model, .position = position, .period = period, .rest = best->rest};
    fit(&trial, lesson, 2);
    if (timing_cost(&trial, lesson) < timing_cost(best, lesson))
        *best = trial;
}

/* Stretches the window about its middle, where the timing is best known. */
static void refine_period(struct acquisition *training, const struct lesson *lesson, double slots)
{
    double position = training->position;
    double period = training->period;
    for (int step = -2; step <= 2; step++) {
        double trial = period + step * slots / lesson->pilot->window;
        if (step != 0 && fabs(trial - 1) <= 1.2 * MAX_CLOCK_ERROR)
            try_timing(training, lesson, position - step * slots / 2, trial);
    }
}

static void refine_position(struct acquisition *training, const struct lesson *lesson, double from,
                            double to, double step_slots)
{
    double position = training->position;
    for (int step = (int)(from / step_slots); step <= (int)(to / step_slots); step++)
        if (step != 0)
            try_timing(training, lesson, position + step * step_slots, training->period);
}

/* Cells narrower than the samples' spacing would only repeat one another. */
static int choose_phases(const struct lesson *lesson)
{
    double samples = 0;
    double slots = 0;
    for (int slot = 0; slot < lesson->pilot->window; slot++) {
        double from = lesson->match->position + slot;
        unsigned count = grid_samples(lesson->grid, from, from + 1);
        samples += count;
        slots += count > 0;
    }
    return (int)clamp(samples / fmax(slots, 1) + 0.4, 1, MAX_PHASES);
}

/* One sample a slot is most often one reading for each symbol, on the sender's clock. It also says
 * so little about timing that a free clock would wander off, so that has to prove itself. */
static void prefer_shared_clock(struct acquisition *training, const struct lesson *lesson)
{
    struct acquisition shared = *training;
    shared.position += (shared.period - 1) * lesson->pilot->window / 2;
    shared.period = 1;
    fit(&shared, lesson, 2);
    refine_position(&shared, lesson, -0.5, 0.5, 0.125);
    double loss = timing_cost(&shared, lesson) - timing_cost(training, lesson);
    if (loss * shared.moments.rows < CLOCK_PROOF) {
        *training = shared;
        training->shared_clock = true;
    }
}

void train(struct acquisition *training, const struct grid *grid, const struct pilot_window *pilot,
           const struct match *match)
{
    struct lesson lesson = {grid, pilot, match};
    *training = (struct acquisition){
        .model = {.phases = choose_phases(&lesson),
                  .origin = match->origin + (match->polarity < 0 ? match->scale : 0),
                  .scale = match->scale > 0 ? match->polarity * match->scale : INFINITY},
        .position = match->position,
        .period = match->period};
    training->rest = resting_level(training, grid);
    fit(training, &lesson, 2);
    refine_period(training, &lesson, 0.2);
    refine_position(training, &lesson, EARLIEST_SLOTS, LATEST_SLOTS, 0.125);
    refine_period(training, &lesson, 0.07);
    refine_position(training, &lesson, -0.1, 0.1, 0.04);
    if (training->model.phases == 1)
        prefer_shared_clock(training, &lesson);
    /* The tracker times a pulse by its rising edge, so the slot has to start before that. */
    const struct model *model = &training->model;
    if (model->weights[FEATURE_SYMBOLS] > 0.5 * model_strength(model))
        training->position -= training->period / model->phases;
    fit(training, &lesson, 4);
    /* The baseline has to belong to the final weights. */
    gather(training, &lesson, training->fit.variance);
}
