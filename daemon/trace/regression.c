#include "daemon/trace/regression.h"

#include <string.h>

/* Cells are scaled so that the pilot spans about 1. */
#define LEAST_VARIANCE 1e-7
#define SWITCHED_OFF 1e14

typedef double matrix[COLUMNS][COLUMNS];

void moments_add_row(struct moments *moments, int phase, const double row[COLUMNS], double weight)
{
    for (int i = 0; i < COLUMNS; i++) {
        double *restrict sums = moments->sums[phase][i], term = weight * row[i];
        for (int j = 0; j <= i; j++)
            sums[j] += term * row[j];
    }
}

void moments_blend(struct moments *moments, double keep, const struct moments *other, double share)
{
    for (int phase = 0; phase < MAX_PHASES; phase++)
        for (int i = 0; i < COLUMNS; i++) {
            moments->totals[phase][i] =
                keep * moments->totals[phase][i] + share * other->totals[phase][i];
            for (int j = 0; j <= i; j++)
                moments->sums[phase][i][j] =
                    keep * moments->sums[phase][i][j] + share * other->sums[phase][i][j];
        }
    moments->slots = keep * moments->slots + share * other->slots;
}

double row_error(const struct model *model, int phase, const double *row)
{
    double error = row[COLUMN_CELL] - model->curvature * row[COLUMN_CURVATURE];
    for (int term = 0; term < DRIVE_TERMS; term++)
        error -= model->drive[phase][term] * row[term];
    for (int term = 0; term < PAST_TERMS; term++)
        error -= model->past[term] * row[COLUMN_PAST + term];
    return error;
}

/* The variance of a weight before any sample is seen. */
static double usual_width(int term)
{
    double width = term < TERM_OVERLAP ? PULSE_WIDTH / (1 << term) : OVERLAP_WIDTH;
    return width * width;
}

void fit_init(struct fit *fit, int phases, bool symbols)
{
    *fit = (struct fit){.model.phases = phases, .model.usual_level = USUAL_LEVEL};
    fit->curvature_precision = 1 / pow(FIRST_CURVATURE_WIDTH, 2);
    for (int phase = 0; phase < phases; phase++)
        fit->model.variances[phase] = 0.01;
    for (int term = 0; term < DRIVE_TERMS; term++)
        fit->precisions[term] = symbols ? 1 / usual_width(term) : SWITCHED_OFF;
}

static void add_prior(matrix sums, int column, double mean, double precision)
{
    sums[column][column] += precision;
    sums[COLUMN_CELL][column] += precision * mean;
    sums[COLUMN_CELL][COLUMN_CELL] += precision * mean * mean;
}

/* The L D L' factors of the columns from `first` up to `end`, in place, which leaves the Schur
 * complement in the later ones. Returns the log of their determinant. */
static double eliminate(matrix sums, int first, int end)
{
    double product = 1;
    for (int pivot = first; pivot < end; pivot++) {
        double column[COLUMNS];
        product *= sums[pivot][pivot] = fmax(sums[pivot][pivot], 1e-9);
        for (int i = pivot + 1; i < COLUMNS; i++) {
            column[i] = sums[i][pivot];
            double factor = sums[i][pivot] /= sums[pivot][pivot];
            for (int j = pivot + 1; j <= i; j++)
                sums[i][j] -= factor * column[j];
        }
    }
    return log(product);
}

/* Fills in the weights from `first` up to `end`, given the later ones. */
static void substitute(matrix factors, int first, int end, double weights[COLUMN_CELL])
{
    for (int i = end; i-- > first;) {
        weights[i] = factors[COLUMN_CELL][i];
        for (int j = i + 1; j < COLUMN_CELL; j++)
            weights[i] -= factors[j][i] * weights[j];
    }
}

static double posterior_variance(matrix factors, int term)
{
    double inverse[DRIVE_TERMS], variance = 0;
    for (int i = term; i < DRIVE_TERMS; i++) {
        inverse[i] = i == term;
        for (int j = term; j < i; j++)
            inverse[i] -= factors[i][j] * inverse[j];
        variance += inverse[i] * inverse[i] / factors[i][i];
    }
    return variance;
}

static double squared_errors(const double sums[COLUMNS][COLUMNS], const double *weights)
{
    double total = sums[COLUMN_CELL][COLUMN_CELL];
    for (int i = 0; i < COLUMN_CELL; i++) {
        double cross = sums[i][i] * weights[i] / 2 - sums[COLUMN_CELL][i];
        for (int j = 0; j < i; j++)
            cross += sums[i][j] * weights[j];
        total += 2 * weights[i] * cross;
    }
    return fmax(total, 0);
}

/* The phases share their past weights, so each first has its own drive eliminated. */
static void solve_past(struct fit *fit, const struct moments *moments, const struct model *known,
                       matrix factors[MAX_PHASES], double weights[COLUMN_CELL])
{
    matrix shared = {{0}};
    double cost = 0, usual = 1.0;
    for (int phase = 0; phase < fit->model.phases; phase++) {
        const double variance = fit->model.variances[phase];
        for (int i = 0; i < COLUMNS; i++)
            for (int j = 0; j <= i; j++)
                factors[phase][i][j] = moments->sums[phase][i][j] * (1 / variance);
        double volume = 1;
        for (int term = 0; term < DRIVE_TERMS; term++) {
            add_prior(factors[phase], term, known ? known->drive[phase][term] : 0,
                      fit->precisions[term]);
            volume *= fit->precisions[term];
        }
        cost += eliminate(factors[phase], 0, DRIVE_TERMS) - log(volume) +
                moments->slots * log(variance);
        for (int i = COLUMN_PAST; i < COLUMNS; i++)
            for (int j = COLUMN_PAST; j <= i; j++)
                shared[i][j] += factors[phase][i][j];
    }
    for (int term = 0; term < PAST_TERMS; term++) {
        double width = known ? KNOWN_PAST_WIDTH : usual;
        usual *= PAST_WIDTH_DECAY;
        add_prior(shared, COLUMN_PAST + term, known ? known->past[term] : 0, 1 / (width * width));
    }
    add_prior(shared, COLUMN_CURVATURE, known ? known->curvature : 0, fit->curvature_precision);
    cost += eliminate(shared, COLUMN_PAST, COLUMN_CELL) + shared[COLUMN_CELL][COLUMN_CELL];
    substitute(shared, COLUMN_PAST, COLUMN_CELL, weights);
    memcpy(fit->model.past, weights + COLUMN_PAST, sizeof fit->model.past);
    fit->model.curvature = weights[COLUMN_CURVATURE];
    const double share = 1 - fit->curvature_precision / shared[COLUMN_CURVATURE][COLUMN_CURVATURE];
    const double change = fit->model.curvature - (known ? known->curvature : 0);
    fit->curvature_precision =
        (share + WIDTH_PRIOR_TERMS) /
        (change * change + WIDTH_PRIOR_TERMS * IDLE_CURVATURE_WIDTH * IDLE_CURVATURE_WIDTH);
    fit->evidence = -cost / 2;
}

static void estimate_noise(struct model *model, const double *errors, const double *spare_slots,
                           const struct model *known)
{
    double all_errors = 0, all_slots = 0;
    for (int phase = 0; phase < model->phases; phase++) {
        all_errors += errors[phase];
        all_slots += spare_slots[phase];
    }
    for (int phase = 0; phase < model->phases; phase++) {
        double usual = known ? known->variances[phase] : all_errors / all_slots;
        model->variances[phase] = fmax((errors[phase] + POOLED_VARIANCE_SLOTS * usual) /
                                           (spare_slots[phase] + POOLED_VARIANCE_SLOTS),
                                       LEAST_VARIANCE);
    }
}

/* The phases' mean errors, shrunk towards none by as much as noise explains (James and Stein). */
static void estimate_ripple(struct model *model, const struct moments *moments)
{
    const double slots = fmax(moments->slots, 1);
    double mean = 0, power = 1e-300;
    for (int phase = 0; phase < model->phases; phase++) {
        model->ripple[phase] = row_error(model, phase, moments->totals[phase]) / slots;
        mean += model->ripple[phase] / model->phases;
    }
    for (int phase = 0; phase < model->phases; phase++) {
        model->ripple[phase] -= mean;
        power += model->ripple[phase] * model->ripple[phase];
    }
    const double chance = (model->phases - 1) * model_mean_variance(model) / slots;
    for (int phase = 0; phase < model->phases; phase++)
        model->ripple[phase] *= fmax(0, 1 - chance / power);
}

void fit_improve(struct fit *fit, const struct moments *moments, const struct model *known)
{
    struct model *model = &fit->model;
    matrix factors[MAX_PHASES];
    double weights[COLUMN_CELL], errors[MAX_PHASES], spare_slots[MAX_PHASES];
    double determined[DRIVE_TERMS] = {0}, squares[DRIVE_TERMS] = {0};
    for (int term = 0; known && term < DRIVE_TERMS; term++)
        fit->precisions[term] = KNOWN_MODEL_SLOTS / 4 / known->variances[0];
    solve_past(fit, moments, known, factors, weights);
    const double past_share = known ? 0 : fmin(PAST_TERMS, 3 * model->phases) / model->phases;
    fit->freedom = 0;
    for (int phase = 0; phase < model->phases; phase++) {
        double freedom = past_share;
        substitute(factors[phase], 0, DRIVE_TERMS, weights);
        memcpy(model->drive[phase], weights, sizeof model->drive[phase]);
        for (int term = 0; term < DRIVE_TERMS; term++) {
            double share =
                fmax(0, 1 - fit->precisions[term] * posterior_variance(factors[phase], term));
            freedom += share;
            determined[term] += share;
            squares[term] += weights[term] * weights[term];
        }
        errors[phase] = squared_errors(moments->sums[phase], weights);
        spare_slots[phase] = fmax(moments->slots - freedom, 1);
        fit->freedom += freedom;
    }
    estimate_noise(model, errors, spare_slots, known);
    estimate_ripple(model, moments);
    for (int term = 0; !known && term < DRIVE_TERMS; term++)
        if (fit->precisions[term] < SWITCHED_OFF)
            fit->precisions[term] = fmin(
                (determined[term] + WIDTH_PRIOR_TERMS) /
                    (squares[term] + WIDTH_PRIOR_TERMS * WIDTH_PRIOR_SHARE * usual_width(term)),
                SWITCHED_OFF / 2);
}
