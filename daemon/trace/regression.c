#include "daemon/trace/regression.h"

#include <string.h>

enum { MEAN_SLOTS = 12, GROUPS = FEATURE_SYMBOLS + SYMBOL_TERMS };

/* No cell is trusted beyond this, in units of the pilot's range squared. It keeps a noiseless
 * pilot from yielding a model that breaks at the first pattern it has not seen. */
static const double VARIANCE_FLOOR = 1e-4;
static const double SYMBOL_RIDGE = 0.01;
/* Between Akaike's 2 and Schwarz's log(rows). */
static const double WEIGHT_PENALTY = 3;

void row_centre(struct row_mean *mean, const struct model *model, double *row, double weight)
{
    bool first = mean->rows == 0;
    mean->rows = first ? 1 : fmin(mean->rows + weight, MEAN_SLOTS * model->phases);
    double step = first ? 1 : weight / mean->rows;
    for (int column = 0; column <= model_features(model); column++) {
        double change = row[column] - mean->columns[column];
        mean->columns[column] += step * change;
        row[column] = first ? 0 : change;
    }
}

double row_error(const struct model *model, const double *row)
{
    double error = row[model_features(model)];
    for (int column = 0; column < model_features(model); column++)
        error -= model->weights[column] * row[column];
    return error;
}

void moments_add_row(struct moments *moments, const struct model *model, const double *row,
                     double weight)
{
    for (int i = 0; i <= model_features(model); i++) {
        double weighted = weight * row[i];
        for (int j = 0; j <= i; j++)
            moments->sums[i][j] += weighted * row[j];
    }
    moments->rows++;
}

void moments_blend(struct moments *moments, double keep, const struct moments *other, double share)
{
    for (int i = 0; i < MAX_COLUMNS; i++)
        for (int j = 0; j <= i; j++)
            moments->sums[i][j] = keep * moments->sums[i][j] + share * other->sums[i][j];
    moments->rows = keep * moments->rows + share * other->rows;
}

/* The moments, swept on the features in use: the last row then holds their weights and ends in
 * the sum of squared errors. */
struct tableau {
    double entries[MAX_COLUMNS][MAX_COLUMNS];
    bool used[MAX_FEATURES];
    int used_count;
    int target;
};

/* Takes a feature into the fit, or out again. */
static void sweep(struct tableau *tableau, int feature)
{
    double pivot = tableau->entries[feature][feature];
    bool used = tableau->used[feature];
    if (!((used ? -pivot : pivot) > 1e-30))
        return;
    double column[MAX_COLUMNS] = {0};
    for (int i = 0; i <= tableau->target; i++)
        column[i] = i < feature ? tableau->entries[feature][i] : tableau->entries[i][feature];
    for (int i = 0; i <= tableau->target; i++) {
        double factor = column[i] / pivot;
        for (int j = 0; j <= i; j++)
            tableau->entries[i][j] -= factor * column[j];
    }
    for (int i = 0; i <= tableau->target; i++)
        *(i < feature ? &tableau->entries[feature][i] : &tableau->entries[i][feature]) =
            (used ? -column[i] : column[i]) / pivot;
    tableau->entries[feature][feature] = -1 / pivot;
    tableau->used[feature] = !used;
    tableau->used_count += used ? -1 : 1;
}

/* The phases of one symbol term come and go together. */
static void toggle_group(struct tableau *tableau, int group, int phases)
{
    if (group < FEATURE_SYMBOLS) {
        sweep(tableau, group);
        return;
    }
    for (int phase = 0; phase < phases; phase++)
        sweep(tableau, FEATURE_SYMBOLS + (group - FEATURE_SYMBOLS) * phases + phase);
}

static struct regression_fit assess(const struct tableau *tableau, double rows)
{
    double squares = tableau->entries[tableau->target][tableau->target];
    double variance = fmax(squares / rows, VARIANCE_FLOOR);
    double spare = fmax(rows - tableau->used_count - 1, 0.5);
    return (struct regression_fit){.variance = variance * (rows + tableau->used_count) / spare,
                                   .cost = log(variance) +
                                           WEIGHT_PENALTY * tableau->used_count / spare};
}

static double ridge(const struct model *model, int column, double rows)
{
    if (column < FEATURE_SYMBOLS || column == model_features(model))
        return VARIANCE_FLOOR * rows;
    /* Where a periodic pilot leaves it open, the pulse belongs to its own slot. */
    return column < FEATURE_SYMBOLS + model->phases ? SYMBOL_RIDGE / 20 : SYMBOL_RIDGE;
}

struct regression_fit regression_solve(const struct moments *moments, struct model *model)
{
    double rows = fmax(moments->rows, 1);
    struct tableau best = {.target = model_features(model)};
    memcpy(best.entries, moments->sums, sizeof best.entries);
    for (int i = 0; i <= best.target; i++) {
        best.entries[i][i] *= 1 + 1e-10;
        best.entries[i][i] += ridge(model, i, rows);
    }
    toggle_group(&best, FEATURE_SYMBOLS, model->phases);
    /* Twice over, because a term's worth depends on which others are in. */
    for (int step = 0; step < 2 * GROUPS; step++) {
        if (step % GROUPS == FEATURE_SYMBOLS)
            continue;
        struct tableau trial = best;
        toggle_group(&trial, step % GROUPS, model->phases);
        if (assess(&trial, rows).cost < assess(&best, rows).cost)
            best = trial;
    }
    for (int i = 0; i < best.target; i++)
        model->weights[i] = best.used[i] ? clamp(best.entries[best.target][i], -100, 100) : 0;
    return assess(&best, rows);
}
