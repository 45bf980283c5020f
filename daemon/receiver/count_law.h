/* The likelihood of one count, as a cost in nats.
 *
 * A count is the sum of a binomial for each strong tap that holds a one, a Poisson count for all
 * the weak taps together, and rounded Gaussian noise. Small counts have that convolution in a
 * table. Large ones, and readings that are not whole, use its saddle-point expansion. */
#pragma once

#include "common/choices.h"
#include "common/fault.h"

#include <stdint.h>
#include <string.h>

enum {
    MOST_STRONG_TAPS = 3,
    STRONG_PATTERNS = 1 << MOST_STRONG_TAPS,
    LATEST_STRONG_TAP = 63,
};

/* A tap is strong if it takes this share of a release, and so varies less than a Poisson count. */
#define STRONG_CHANCE 0.1

struct count_source {
    double noise_variance;
    uint64_t molecules;
    unsigned strong_count, strong_taps[MOST_STRONG_TAPS];
    double strong_chances[MOST_STRONG_TAPS];
    double weak_variance_share; /* the weak taps' variance over their mean */

    /* If there are levels, there is at most one strong tap, and a pattern is the level that it
     * holds. */
    unsigned levels;
    uint64_t doses[MAX_LEVELS];
    double strong_crosstalk; /* the most that other kinds add there, which counts as weak */
};

struct count_law {
    struct count_source source;
    uint64_t strong_masks[MOST_STRONG_TAPS]; /* 0 for those that are not in use */
    struct cumulants {
        float mean, variance, third;
    } strong[MAX_LEVELS], weak; /* the former include the noise; the latter are a unit's */
    const float *weak_pulse;    /* the pulse without its strong taps */

    /* By pattern, count and level of the weak taps. */
    int32_t lowest_count, first_column;
    uint32_t rows, columns;
    float highest_level;
    float costs[];
};

/* For weak levels from `background`, which is above 0, up to that and the whole pulse. `padding`
 * zeros follow the weak pulse. One allocation, released with free(). */
struct count_law *count_law_create(const struct count_source *source, const float *pulse,
                                   size_t taps, size_t padding, float background,
                                   struct fault *fault);
size_t count_law_bytes(size_t taps); /* for STRONG_PATTERNS */

/* Which strong taps hold a one, where bit j of `ones` is the symbol j slots back. */
static inline unsigned strong_pattern(const struct count_law *law, uint64_t ones)
{
    return (unsigned)((ones & law->strong_masks[0]) != 0) |
           (unsigned)((ones & law->strong_masks[1]) != 0) << 1 |
           (unsigned)((ones & law->strong_masks[2]) != 0) << 2;
}

/* A float's bits are nearly its logarithm. They place a level among the columns, of which there are
 * 16 to an octave above 2^-8, and one to two octaves below, where the cost is nearly straight. */
enum { COLUMN_BITS = 19, COARSE_SHIFT = 5, FINEST_FROM = (127 - 8) << 23 };

static inline int32_t level_position(float level)
{
    int32_t bits;
    memcpy(&bits, &level, sizeof bits);
    const int32_t coarse = (bits >> COARSE_SHIFT) + (FINEST_FROM - (FINEST_FROM >> COARSE_SHIFT));
    return bits > coarse ? bits : coarse;
}

/* The costs of this count under pattern 0, or NULL if the table does not hold it. */
static inline const float *count_row(const struct count_law *law, float count)
{
    if (!(count > -1e6F && count < 1e6F))
        return NULL;
    const uint32_t row = (uint32_t)((int32_t)count - law->lowest_count);
    return row < law->rows && (float)(int32_t)count == count ? law->costs + row * law->columns
                                                             : NULL;
}

static inline float tabled_cost(const struct count_law *law, const float *row, unsigned pattern,
                                float level)
{
    const int32_t position =
        level_position(level < law->highest_level ? level : law->highest_level);
    const float *cell =
        row + pattern * law->rows * law->columns + ((position >> COLUMN_BITS) - law->first_column);
    return cell[0] + (cell[1] - cell[0]) * ((float)(position & ((1 << COLUMN_BITS) - 1)) *
                                            (1.0F / (1 << COLUMN_BITS)));
}

/* Within 0.004, and the same on every platform. */
static inline float rough_log(float positive)
{
    int32_t bits;
    memcpy(&bits, &positive, sizeof bits);
    const float fraction = (float)(bits & 0x7FFFFF) * 0x1p-23F;
    return 0.693147F * ((float)(bits >> 23) - 127 + fraction * (1 + 0.3466F * (1 - fraction)));
}

/* With d the count less its mean, v its variance and g its third cumulant over v, this is
 * d^2 / 2(v + g d / 3) + log(v + g d) / 2. */
static inline float expanded_cost(const struct count_law *law, float count, unsigned pattern,
                                  float level)
{
    const struct cumulants *strong = &law->strong[pattern];
    const float miss = count - strong->mean - level,
                variance = strong->variance + law->weak.variance * level;
    const float skewed = (strong->third + law->weak.third * level) / variance * miss;
    const float at_count = variance + skewed, between = variance + skewed * (1.0F / 3);
    const float cost = miss * miss / (between > variance / 4 ? between : variance / 4) +
                       rough_log(at_count > variance / 16 ? at_count : variance / 16);
    /* A gap says nothing, and neither does a count that no path comes near. */
    return cost < 1e30F ? cost / 2 : 0;
}

/* Up to a term that depends on the count alone. `row` is count_row()'s. */
static inline float count_cost(const struct count_law *law, const float *row, float count,
                               unsigned pattern, float level)
{
    return row ? tabled_cost(law, row, pattern, level) : expanded_cost(law, count, pattern, level);
}
