#include "daemon/trace/onset.h"

#include "daemon/trace/bubbles.h"

enum { RISE_SLOTS = 3, REST_SLOTS = 6, NOISE_BINS = 64 * BINS_PER_SLOT };

/* Of the slot that ends with a bin. */
static double slot_level(const struct onset_search *search, const struct grid *grid, int64_t index)
{
    const struct bin *bin = grid_bin(grid, index);
    return bin && bin->slot_excursion <= search->bubble_limit ? bin->slot_level : NAN;
}

/* The mean level some slots before a bin, or as early as there are samples. */
static double rest_level(const struct onset_search *search, const struct grid *grid, int64_t bin)
{
    double sum = 0, count = 0, earliest = NAN;
    for (int back = 1; back < RISE_SLOTS + REST_SLOTS; back++) {
        const double level = slot_level(search, grid, bin - back * BINS_PER_SLOT);
        if (isnan(level))
            continue;
        earliest = level;
        sum += back >= RISE_SLOTS ? earliest : 0;
        count += back >= RISE_SLOTS;
    }
    return count > 0 ? sum / count : earliest;
}

bool onset_advance(struct onset_search *search, const struct grid *grid, bool ended,
                   double *position, double *rest)
{
    while (search->next_bin < grid->count - (ended ? 0 : BUBBLE_SLOTS * BINS_PER_SLOT)) {
        const int64_t index = search->next_bin++;
        *rest = rest_level(search, grid, index);
        const double rise = (slot_level(search, grid, index) - *rest) / search->height;
        if (isnan(rise))
            continue;
        if (rise < LEAST_RISE || rise < fmin(LEAST_CONTRAST * search->noise, CERTAIN_RISE)) {
            search->noise_bins = fmin(search->noise_bins + 1, NOISE_BINS);
            search->noise += (fmin(fabs(rise), 1) - search->noise) / search->noise_bins;
            continue;
        }
        *position = (double)index / BINS_PER_SLOT;
        /* Should it prove false, the same rise is not offered again. */
        search->next_bin += BINS_PER_SLOT;
        return true;
    }
    return false;
}
