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

struct sums {
    double products[COLUMNS][COLUMNS], totals[COLUMNS];
    int rows;
};

static void add_slots(struct sums *sums, const double *levels, const struct pilot_window *pilot,
                      int first, int end)
{
    for (int slot = first; slot < end; slot++) {
        const double *level = &levels[TAPS - 1 + pilot->lead + slot];
        if (isnan(level[0]) || isnan(level[-1]))
            continue;
        double row[COLUMNS] = {level[0], level[-1], isnan(level[-2]) ? level[-1] : level[-2],
                               pilot_window_bit(pilot, slot), slot};
        for (int i = 0; i < COLUMNS; i++) {
            sums->totals[i] += row[i];
            for (int j = 0; j < COLUMNS; j++)
                sums->products[i][j] += row[i] * row[j];
        }
        sums->rows++;
    }
}

/* The scatter of levels and bits once their means and linear trends are gone. */
static void detrend(const struct sums *sums, double scatter[COLUMNS][COLUMNS])
{
    for (int i = 0; i < COLUMNS; i++)
        for (int j = 0; j < COLUMNS; j++)
            scatter[i][j] = sums->products[i][j] - sums->totals[i] * sums->totals[j] / sums->rows;
    for (int i = 0; i < TIME; i++)
        for (int j = 0; j < TIME; j++)
            scatter[i][j] -= scatter[i][TIME] * scatter[j][TIME] / scatter[TIME][TIME];
}

static double quality_with(const double filter[TAPS], double scatter[COLUMNS][COLUMNS])
{
    double covariance = 0;
    double variance = 0;
    for (int i = 0; i < TAPS; i++) {
        covariance += filter[i] * scatter[i][BIT];
        for (int j = 0; j < TAPS; j++)
            variance += filter[i] * filter[j] * scatter[i][j];
    }
    if (variance < 1e-9 || scatter[BIT][BIT] < 1e-9)
        return 0;
    return fmin(covariance * covariance / (variance * scatter[BIT][BIT]), 1);
}

/* The match takes these sums' quality if their evidence, less the handicap, is better. */
static void weigh(const struct sums *sums, double handicap, struct match *match)
{
    double scatter[COLUMNS][COLUMNS], quality = 0;
    if (sums->rows < 4)
        return;
    detrend(sums, scatter);
    for (size_t index = 0; index < COUNT_OF(FILTERS); index++)
        quality = fmax(quality, quality_with(FILTERS[index], scatter));
    const double evidence = -0.5 * (sums->rows - 2) * log(1.002 - quality) - handicap;
    if (evidence > match->evidence) {
        match->evidence = evidence;
        match->quality = quality;
    }
}

/* Drops the slots whose excursions stand far out from those of the pilot's ones. Returns how many
 * of the window are left. */
static int drop_bubbles(double *levels, const double *excursions, const struct pilot_window *pilot)
{
    const int before = TAPS - 1 + pilot->lead;
    double total = 0, largest = 0;
    int known = 0;
    for (int slot = 0; slot < pilot->window; slot++) {
        const double excursion = pilot_window_bit(pilot, slot) ? excursions[before + slot] : 0;
        total += excursion;
        largest = excursion > largest ? excursion : largest;
    }
    const double limit = pilot->changes >= RICH_PILOT_CHANGES
                             ? BUBBLE_OVER_ONES * (total - largest) / (pilot->window_ones - 1)
                             : INFINITY;
    for (int index = 0; index < before + pilot->window; index++) {
        if (excursions[index] > limit && limit > 0)
            levels[index] = NAN;
        known += index >= before && !isnan(levels[index]);
    }
    return known;
}

bool match_pilot(const struct grid *grid, const struct pilot_window *pilot, int64_t first_bin,
                 double period, struct match *match)
{
    double levels[MAX_LEVELS] = {0}, excursions[MAX_LEVELS] = {0};
    int before = TAPS - 1 + pilot->lead;
    int known = 0;
    for (int index = 0; index < before + pilot->window; index++) {
        int64_t offset = (int64_t)floor((index - before) * period * BINS_PER_SLOT + 0.5);
        const struct bin *bin = grid_bin(grid, first_bin + offset + BINS_PER_SLOT - 1);
        levels[index] = bin ? bin->slot_level : NAN;
        excursions[index] = bin ? bin->slot_excursion : 0;
        known += index >= before && !isnan(levels[index]);
    }
    if (3 * known < 2 * pilot->window)
        return false;
    *match = (struct match){.position = (double)first_bin / BINS_PER_SLOT, .period = period};
    match->start = match->position - pilot->first_one * period;
    if (3 * drop_bubbles(levels, excursions, pilot) < 2 * pilot->window)
        return true;
    normalise(levels, before + pilot->window, pilot->window_ones, match);
    if (match->scale == 0)
        return true;
    /* On a sensor that saturates, the first pulses dwarf all the others. */
    const int first_stretch =
        pilot->changes >= RICH_PILOT_CHANGES && pilot->window >= DISTINCT_SLOTS ? DWARFING_SLOTS
                                                                                : -pilot->lead;
    struct sums sums = {0};
    add_slots(&sums, levels, pilot, first_stretch, pilot->window);
    if (first_stretch > 0)
        weigh(&sums, DWARFING_NATS, match);
    add_slots(&sums, levels, pilot, -pilot->lead, first_stretch);
    weigh(&sums, 0, match);
    return true;
}
