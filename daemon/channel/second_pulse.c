#include "daemon/channel/second_pulse.h"

#include "common/numbers.h"

#include <math.h>

#define LEAST_SHARE_OF_TOP 0.15
#define LEAST_STANDARD_ERRORS 6
enum { NARROWEST_BIN = 2, FEWEST_BINS = 4, MOST_BINS = 4096, NEIGHBOURS = 12 };

struct bin {
    double mean, variance; /* the latter of the mean */
};

static double mean_of(const double *series, size_t count)
{
    double sum = 0;
    for (size_t at = 0; at < count; at++)
        sum += series[at];
    return sum / (double)count;
}

/* Counts are noisier where they are high, so each bin is judged by its own surroundings. A second
 * difference has 6 times the variance of white noise. */
static struct bin measure_bin(const double *series, size_t count, size_t start, size_t width)
{
    const size_t first = start > NEIGHBOURS ? start - NEIGHBOURS : 1,
                 end = smaller(start + width + NEIGHBOURS, count - 1);
    double squares = 0;
    for (size_t at = first; at < end; at++)
        squares += pow(series[at - 1] - 2 * series[at] + series[at + 1], 2);
    return (struct bin){mean_of(series + start, width),
                        squares / (6 * (double)(end - first) * (double)width)};
}

static bool stands_above(struct bin high, struct bin low, double top)
{
    return high.mean - low.mean > fmax(LEAST_SHARE_OF_TOP * top,
                                       LEAST_STANDARD_ERRORS * sqrt(high.variance + low.variance));
}

static size_t find_in_bins(const double *series, size_t count, size_t width)
{
    double top = 0;
    for (size_t start = 0; start + width <= count; start += width)
        top = fmax(top, mean_of(series + start, width));
    struct bin peak = measure_bin(series, count, 0, width), valley = peak;
    bool has_fallen = false;
    for (size_t start = width; start + width <= count; start += width) {
        const struct bin bin = measure_bin(series, count, start, width);
        if (has_fallen && stands_above(bin, valley, top))
            return start;
        if (!has_fallen && bin.mean > peak.mean)
            peak = valley = bin;
        if (bin.mean < valley.mean)
            valley = bin;
        has_fallen |= stands_above(peak, bin, top);
    }
    return 0;
}

size_t find_second_pulse(const double *series, size_t count)
{
    size_t found = 0;
    for (size_t width = larger(NARROWEST_BIN, count / MOST_BINS);
         found == 0 && count / width >= FEWEST_BINS; width *= 2)
        found = find_in_bins(series, count, width);
    return found;
}
