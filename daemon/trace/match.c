#include "daemon/trace/match.h"

#include "common/memory.h"

enum { TAPS = 3, MAX_LEVELS = TAPS - 1 + MAX_LEAD_SLOTS + MAX_WINDOW_SLOTS, MAX_RANK = 3 };
enum { BIT = TAPS, TIME, COLUMNS };

/* Each filter cancels one or two exponential tails, from none to a sensor that only integrates.
 * Freely fitted taps would match a shifted or inverted pilot just as well. */
static const double FILTERS[][TAPS] = {
    {1, 0, 0},      {1, -0.3, 0},     {1, -0.55, 0},  {1, -0.8, 0},     {1, -1, 0},
    {1, -0.9, 0.2}, {1, -1.15, 0.28}, {1, -1.4, 0.4}, {1, -1.45, 0.52},
};

static void keep_largest(double largest[MAX_RANK], double value)
{
    for (int rank = 0; rank < MAX_RANK; rank++)
        if (value > largest[rank]) {
            double displaced = largest[rank];
            largest[rank] = value;
            value = displaced;
        }
}

/* Scales the levels to about [0, 1] and clips the few that a spike has thrown far outside. */
static void normalise(double *levels, int count, int ones, struct match *match)
{
    double highest[MAX_RANK] = {-INFINITY, -INFINITY, -INFINITY};
    double negated_lowest[MAX_RANK] = {-INFINITY, -INFINITY, -INFINITY};
    for (int index = 0; index < count; index++) {
        keep_largest(highest, levels[index]);
        keep_largest(negated_lowest, -levels[index]);
    }
    int rank = ones >= 6 ? 2 : ones >= 3;
    double range = highest[rank] + negated_lowest[rank];
    match->origin = isfinite(range) ? -negated_lowest[rank] : 0;
    /* Averaging leaves rounding errors on a constant signal. */
    match->scale = range > 1e-13 * fabs(match->origin) && range > 1e-305 ? range : 0;
    double inverse = match->scale > 0 ? 1 / match->scale : 0;
    for (int index = 0; index < count; index++)
        if (!isnan(levels[index]))
            levels[index] = clamp((levels[index] - match->origin) * inverse, -0.5, 1.5);
}

/* The scatter of levels and bits once their means and linear trends are gone. Returns the number
 * of slots that took part. */
static int detrended_scatter(const double *levels, const struct pilot_window *pilot,
                             double scatter[COLUMNS][COLUMNS])
{
    double sums[COLUMNS] = {0};
    int rows = 0;
    for (int slot = -pilot->lead; slot < pilot->window; slot++) {
        const double *level = &levels[TAPS - 1 + pilot->lead + slot];
        if (isnan(level[0]) || isnan(level[-1]))
            continue;
        double row[COLUMNS] = {level[0], level[-1], isnan(level[-2]) ? level[-1] : level[-2],
                               pilot_window_bit(pilot, slot), slot};
        for (int i = 0; i < COLUMNS; i++) {
            sums[i] += row[i];
            for (int j = 0; j < COLUMNS; j++)
                scatter[i][j] += row[i] * row[j];
        }
        rows++;
    }
    if (rows < 4)
        return 0;
    for (int i = 0; i < COLUMNS; i++)
        for (int j = 0; j < COLUMNS; j++)
            scatter[i][j] -= sums[i] * sums[j] / rows;
    for (int i = 0; i < TIME; i++)
        for (int j = 0; j < TIME; j++)
            scatter[i][j] -= scatter[i][TIME] * scatter[j][TIME] / scatter[TIME][TIME];
    return rows;
}

static void try_filter(const double filter[TAPS], double scatter[COLUMNS][COLUMNS],
                       struct match *match)
{
    double covariance = 0;
    double variance = 0;
    for (int i = 0; i < TAPS; i++) {
        covariance += filter[i] * scatter[i][BIT];
        for (int j = 0; j < TAPS; j++)
            variance += filter[i] * filter[j] * scatter[i][j];
    }
    if (variance < 1e-9 || scatter[BIT][BIT] < 1e-9)
        return;
    double quality = covariance * covariance / (variance * scatter[BIT][BIT]);
    match->quality = fmax(match->quality, fmin(quality, 1));
}

bool match_pilot(const struct grid *grid, const struct pilot_window *pilot, int64_t first_bin,
                 double period, struct match *match)
{
    double levels[MAX_LEVELS] = {0};
    int before = TAPS - 1 + pilot->lead;
    int known = 0;
    for (int index = 0; index < before + pilot->window; index++) {
        int64_t offset = (int64_t)floor((index - before) * period * BINS_PER_SLOT + 0.5);
        const struct bin *bin = grid_bin(grid, first_bin + offset + BINS_PER_SLOT - 1);
        levels[index] = bin ? bin->slot_level : NAN;
        known += index >= before && !isnan(levels[index]);
    }
    if (3 * known < 2 * pilot->window)
        return false;
    *match = (struct match){.position = (double)first_bin / BINS_PER_SLOT, .period = period};
    match->start = match->position - pilot->first_one * period;
    normalise(levels, before + pilot->window, pilot->window_ones, match);
    double scatter[COLUMNS][COLUMNS] = {{0}};
    int rows = match->scale > 0 ? detrended_scatter(levels, pilot, scatter) : 0;
    if (rows == 0)
        return true;
    for (size_t index = 0; index < COUNT_OF(FILTERS); index++)
        try_filter(FILTERS[index], scatter, match);
    match->evidence = -0.5 * (rows - 2) * log(1.002 - match->quality);
    return true;
}
