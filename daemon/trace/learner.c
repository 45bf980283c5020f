#include "daemon/trace/learner.h"

enum {
    REFIT_SLOTS = 8,
    MEMORY_EDGES = 150,
    NOISE_MEMORY_SLOTS = 32,
    NOISE_PRIOR_SLOTS = 4,
    DENSITY_MEMORY_SLOTS = 48
};

/* A class with far less noise than the others would lose every slot it is slightly wrong about. */
static const double MAX_NOISE_RATIO = 10;
static const double MIN_NOISE_TO_PULSE = 0.03;
/* Above 0, so that a gap reads as zeros; bounded, so that silence does not hide the next pulse. */
static const double MIN_ONE_COST = 0.01;
static const double MAX_ONE_COST = 2;
/* Noise alone next to never makes a one with this margin. */
static const double SURE_MARGIN = 8;

void learner_init(struct learner *learner, const struct acquisition *training,
                  const struct past *past)
{
    *learner = (struct learner){.channel = {.model = training->model,
                                            .strength = model_strength(&training->model),
                                            .trusted_gain = 1,
                                            .one_cost = MIN_ONE_COST},
                                .density = 0.5,
                                .pilot = training->moments,
                                .past = *past};
    for (int kind = 0; kind < NOISE_CLASSES; kind++) {
        learner->channel.variances[kind] = training->fit.variance;
        learner->class_slots[kind] = NOISE_PRIOR_SLOTS;
    }
}

static void learn_noise(struct learner *learner, const struct slot_record *record)
{
    if (isnan(record->squared_error))
        return;
    double *variances = learner->channel.variances;
    int kind = noise_class(learner->bits);
    learner->class_slots[kind] = fmin(learner->class_slots[kind] + 1, NOISE_MEMORY_SLOTS);
    variances[kind] += (record->squared_error - variances[kind]) / learner->class_slots[kind];
    double least = MIN_NOISE_TO_PULSE * learner->channel.strength * record->gain;
    variances[0] = fmax(variances[0], fmax(least * least, 1e-12));
    variances[0] = fmax(variances[0], variances[1] / MAX_NOISE_RATIO);
    /* A pulse only adds noise. This also keeps up the classes that sparse data never visits. */
    for (kind = 1; kind < NOISE_CLASSES; kind++)
        variances[kind] = clamp(variances[kind], variances[0], variances[0] * MAX_NOISE_RATIO);
}

static void learn_density(struct learner *learner, bool one)
{
    learner->density =
        clamp(learner->density + (one - learner->density) / DENSITY_MEMORY_SLOTS, 0.01, 0.99);
    learner->channel.one_cost = clamp(log(1 / learner->density - 1), MIN_ONE_COST, MAX_ONE_COST);
}

static void learn_cells(struct learner *learner, const struct grid *grid,
                        const struct slot_record *record, bool fresh)
{
    const struct model *model = &learner->channel.model;
    double variance = learner->channel.variances[noise_class(learner->bits)];
    for (int phase = 0; phase < model->phases; phase++) {
        double cell = model_read_cell(model, grid, record->position, record->period, phase);
        if (isnan(cell)) {
            learner->stale = PAST_CELLS / 2;
            continue;
        }
        double row[MAX_COLUMNS] = {[FEATURE_TIME] = learner->slots + (double)phase / model->phases};
        model_describe(model, &learner->past, learner->bits, phase, record->gain, row);
        row[model_features(model)] = cell;
        past_push(&learner->past, cell);
        if (learner->stale > 0) {
            learner->stale--;
            continue;
        }
        double error = row_error(model, row) - row_error(model, learner->mean.columns);
        double weight = outlier_weight(error * error, variance);
        row_centre(&learner->mean, model, row, 1);
        /* Squared, so that an outlier among the past cells has no leverage either. */
        if (fresh)
            moments_add_row(&learner->pending, model, row,
                            weight * weight / (record->gain * record->gain));
    }
}

static double refit(struct learner *learner)
{
    struct model *model = &learner->channel.model;
    /* Forgetting goes by edges, not by time, so that silence does not erase the pulse. */
    moments_blend(&learner->recent, 1 - (double)learner->pending_edges / MEMORY_EDGES,
                  &learner->pending, 1);
    struct moments all = learner->recent;
    moments_blend(&all, 1, &learner->pilot, 1);
    /* The trackers' baselines already hold the trend. */
    struct row_mean mean = learner->mean;
    mean.columns[FEATURE_TIME] = 0;
    double before = row_error(model, mean.columns);
    regression_solve(&all, model);
    learner->channel.strength = model_strength(model);
    return row_error(model, mean.columns) - before;
}

double learner_take(struct learner *learner, const struct grid *grid,
                    const struct decision *decision, bool fresh)
{
    const struct slot_record *record = &decision->record;
    bool one = decision->one;
    if (one && decision->margin >= SURE_MARGIN) {
        learner->channel.trusted_gain += (record->gain - learner->channel.trusted_gain) / 4;
        learner->pending_pulse = true;
    }
    learner->pending_edges += fresh && one != (learner->bits & 1);
    learner->bits = learner->bits << 1 | one;
    learn_noise(learner, record);
    learn_density(learner, one);
    learn_cells(learner, grid, record, fresh);
    learner->slots++;
    if (!fresh || ++learner->pending_slots < REFIT_SLOTS)
        return 0;
    double shift = learner->pending_edges > 0 && learner->pending_pulse ? refit(learner) : 0;
    learner->pending = (struct moments){0};
    learner->pending_slots = learner->pending_edges = 0;
    learner->pending_pulse = false;
    return shift;
}
