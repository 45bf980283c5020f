#include "daemon/channel/baseline.h"

#include "common/numbers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FEWEST_QUIET_POINTS = 3, MOST_POINTS_FOR_A_MEDIAN = 4096 };

/* Levels that are closer than this share of the pulse count as the same. */
#define SAME_SHARE 0.02

static int compare_reals(const void *one, const void *other)
{
    return (*(const double *)one > *(const double *)other) -
           (*(const double *)one < *(const double *)other);
}

static double median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_reals);
    return count ? values[count / 2] : 0;
}

static double median_of(const double *values, size_t count, double *scratch)
{
    const size_t stride = count / MOST_POINTS_FOR_A_MEDIAN + 1;
    size_t taken = 0;
    for (size_t at = 0; at < count; at += stride)
        scratch[taken++] = values[at];
    return median(scratch, taken);
}

struct start {
    double level, noise;
    double farthest; /* of any value from the first */
    size_t quiet;    /* the values that stay near the first */
    bool is_at_rest; /* they last for a good part of the time until the pulse */
};

static struct start measure_start(const double *values, size_t count, double *scratch)
{
    const size_t stride = count / MOST_POINTS_FOR_A_MEDIAN + 1;
    struct start start = {0};
    size_t bends = 0, half_way = 0;
    for (size_t at = 0; at < count; at++)
        start.farthest = fmax(start.farthest, fabs(values[at] - values[0]));
    /* A fourth difference hardly sees a smooth curve, and has sqrt(70) times the noise. */
    for (size_t at = 2; at + 2 < count; at += stride)
        scratch[bends++] = fabs(values[at - 2] - 4 * values[at - 1] + 6 * values[at] -
                                4 * values[at + 1] + values[at + 2]);
    start.noise = bends >= 16 ? median(scratch, bends) / (0.6745 * sqrt(70)) : 0;
    start.noise *= start.noise > start.farthest / 500;
    while (start.quiet < count && fabs(values[start.quiet] - values[0]) <=
                                      fmax(SAME_SHARE * start.farthest, 4 * start.noise))
        start.quiet++;
    while (fabs(values[half_way] - values[0]) < start.farthest / 2)
        half_way++;
    start.is_at_rest = start.quiet >= FEWEST_QUIET_POINTS && 3 * start.quiet >= half_way;
    start.quiet = smaller(start.quiet, MOST_POINTS_FOR_A_MEDIAN);
    start.level = median(memcpy(scratch, values, start.quiet * sizeof *values), start.quiet);
    return start;
}

/* Zeros from which the values jump to a rest that the end agrees with. */
static size_t count_unused_zeros(const double *all, size_t all_count, double end_level,
                                 double *scratch)
{
    size_t zeros = 0;
    while (zeros < all_count && all[zeros] == 0)
        zeros++;
    if (zeros == 0 || zeros == all_count)
        return 0;
    const struct start after = measure_start(all + zeros, all_count - zeros, scratch);
    const bool is_jump = fabs(after.level) > fmax(5 * SAME_SHARE * after.farthest, 8 * after.noise);
    return after.is_at_rest && is_jump && after.farthest > 8 * after.noise && after.farthest > 0 &&
                   fabs(end_level - after.level) < fmin(fabs(after.level), after.farthest) / 2
               ? zeros
               : 0;
}

/* 1 or -1: the side on which the values go furthest beyond both ends. */
static int pulse_direction(const double *values, size_t count, double start, double end,
                           double margin)
{
    double above = 0, below = 0;
    for (size_t at = 0; at < count; at++) {
        above = fmax(above, values[at] - fmax(start, end));
        below = fmax(below, fmin(start, end) - values[at]);
    }
    return below > fmax(above, margin) ? -1 : 1;
}

struct baseline measure_baseline(const double *all, size_t all_count, bool starts_at_release,
                                 double *scratch)
{
    const size_t tenth = divide_up(all_count, 10);
    const double *end = all + all_count;
    const double end_level = median_of(end - tenth, tenth, scratch);
    const double earlier = median_of(end - smaller(3 * tenth, all_count), tenth, scratch);
    const size_t unused = count_unused_zeros(all, all_count, end_level, scratch),
                 count = all_count - unused;
    const double *values = all + unused;
    const struct start start = measure_start(values, count, scratch);
    const double same = SAME_SHARE * start.farthest;
    const double unsure = 4 * start.noise * sqrt(1 / (double)start.quiet + 1 / (double)tenth);
    const bool returns = fabs(end[-1] - *values) < 0.9 * start.farthest;
    const bool start_shows_one = fabs(*values) > start.farthest / 1000 &&
                                 (start.quiet >= FEWEST_QUIET_POINTS || starts_at_release) &&
                                 (returns || end[-1] > *values);
    struct baseline found = {
        start_shows_one ? start.level : 0, start.noise, start.level, end_level, false, unused};

    /* Diffusion's slowest tail, t^(-1/2), still falls by 11% over this stretch. */
    const double left = fabs(end_level - found.level);
    const bool has_settled = tenth > 1 && fabs(end_level - earlier) < 0.08 * left;
    const int direction =
        pulse_direction(values, count, start.level, end_level, fmax(same, 5 * start.noise));
    const bool ends_beyond = direction * (start.level - end_level) > 0;
    if (left <= fmax(same, unsure))
        return found;
    /* A recording that began on the pulse shows its baseline only at the end. An end that is still
     * falling is better than nothing, unless 0 fits as well. */
    const bool began_on_pulse = !start.is_at_rest && (start_shows_one ? ends_beyond : *values != 0);
    if (began_on_pulse && (start_shows_one || has_settled || direction * end_level < 0))
        found.level = fabs(end_level) > same ? end_level : 0;
    const bool is_far_from_zero = fabs(*values) > same && fabs(end_level) > start.farthest / 4;
    found.ends_disagree = has_settled || (start_shows_one && ends_beyond) ||
                          (began_on_pulse && (found.level != 0 || is_far_from_zero));
    return found;
}
