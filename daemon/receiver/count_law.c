#include "daemon/receiver/count_law.h"

#include "common/memory.h"
#include "common/numbers.h"

#include <math.h>

/* Past these the expansion is within a few hundredths of a nat for each ten. */
enum { HIGHEST_TABLED_COUNT = 255, HIGHEST_TABLED_LEVEL = 1024, LOUDEST_TABLED_NOISE = 64 };

enum {
    NOISE_DEVIATIONS = 16, /* that the convolution reaches: 128 nats */
    MOST_NOISE_REACH = 8 * NOISE_DEVIATIONS + 1,
    MOST_TERMS = HIGHEST_TABLED_COUNT + 1 + 2 * MOST_NOISE_REACH,
    MOST_COLUMNS = 352,
};

/* Products of two such chances are still normal numbers. */
#define LEAST_CHANCE 1e-150

/* Chances of the counts from -reach on. Those outside `first` to before `end` are zero. */
struct chances {
    size_t first, end;
    double of[MOST_TERMS];
};

struct tabulation {
    struct count_law *law;
    size_t reach, terms;
};

static void trim(struct chances *chances)
{
    while (chances->first < chances->end && chances->of[chances->first] < LEAST_CHANCE)
        chances->first++;
    while (chances->first < chances->end && chances->of[chances->end - 1] < LEAST_CHANCE)
        chances->end--;
}

/* Adds molecules, whose chances count from 0. Fills only the sums from `from` to before `to`. */
static void convolve(const struct chances *counts, const struct chances *molecules, size_t from,
                     size_t to, struct chances *sum)
{
    *sum = (struct chances){.first = from, .end = to};
    for (size_t added = molecules->first; added < molecules->end; added++) {
        const double chance = molecules->of[added];
        const size_t end = smaller(counts->end + added, to);
        for (size_t at = larger(counts->first + added, from); at < end; at++)
            sum->of[at] += chance * counts->of[at - added];
    }
}

static void rounded_noise(const struct tabulation *table, struct chances *noise)
{
    const double scale = sqrt(2 * table->law->source.noise_variance);
    *noise = (struct chances){.end = 2 * table->reach + 1};
    noise->of[table->reach] = table->reach > 0 ? erf(0.5 / scale) : 1;
    for (size_t size = 1; size <= table->reach; size++)
        noise->of[table->reach - size] = noise->of[table->reach + size] =
            (erfc(((double)size - 0.5) / scale) - erfc(((double)size + 0.5) / scale)) / 2;
    trim(noise);
}

static void binomial(size_t terms, uint64_t trials, double chance, struct chances *molecules)
{
    chance = fmin(chance, 1 - 0x1p-52);
    double log_chance = (double)trials * log1p(-chance);
    *molecules = (struct chances){.end = smaller(terms, trials + 1)};
    for (size_t count = 0; count < molecules->end; count++) {
        molecules->of[count] = exp(log_chance);
        log_chance += log((double)(trials - count) / (double)(count + 1) * chance / (1 - chance));
    }
    trim(molecules);
}

/* Scaled so that the largest is 1. Returns the log of that scale. */
static double poisson(size_t terms, double mean, struct chances *molecules)
{
    const size_t mode = smaller((size_t)mean, terms - 1);
    double *of = molecules->of;
    size_t first = mode, end = mode + 1;
    for (of[mode] = 1; first > 0 && of[first] > LEAST_CHANCE; first--)
        of[first - 1] = of[first] * (double)first / mean;
    for (; end < terms && of[end - 1] > LEAST_CHANCE; end++)
        of[end] = of[end - 1] * mean / (double)end;
    molecules->first = first;
    molecules->end = end;
    trim(molecules);
    int sign;
    return (double)mode * log(mean) - mean - lgamma_r((double)mode + 1, &sign);
}

/* The inverse of level_position(). */
static float level_of_column(int32_t column)
{
    const int32_t position = column << COLUMN_BITS;
    const int32_t bits = position >= FINEST_FROM
                             ? position
                             : FINEST_FROM - (FINEST_FROM - position) * (1 << COARSE_SHIFT);
    float level;
    memcpy(&level, &bits, sizeof level);
    return fmaxf(level, 0x1p-128F);
}

static unsigned pattern_count(const struct count_source *source)
{
    return source->levels && source->strong_count ? source->levels : 1U << source->strong_count;
}

/* The molecules that were released towards a strong tap. */
static uint64_t dose_at(const struct count_source *source, unsigned pattern, unsigned strong)
{
    return source->levels ? source->doses[pattern] : (pattern >> strong & 1) * source->molecules;
}

static void fill_pattern(const struct tabulation *table, unsigned pattern)
{
    struct count_law *law = table->law;
    struct chances base, molecules, sum;
    rounded_noise(table, &base);
    for (unsigned strong = 0; strong < law->source.strong_count; strong++) {
        const uint64_t dose = dose_at(&law->source, pattern, strong);
        if (dose == 0)
            continue;
        binomial(table->terms, dose, law->source.strong_chances[strong], &molecules);
        convolve(&base, &molecules, 0, table->terms, &sum);
        trim(&sum);
        base = sum;
    }
    const size_t first = table->reach - (size_t)-law->lowest_count;
    float *costs = law->costs + (size_t)pattern * law->rows * law->columns;
    for (uint32_t column = 0; column < law->columns; column++) {
        const double log_scale =
            poisson(table->terms, level_of_column(law->first_column + (int32_t)column), &molecules);
        convolve(&base, &molecules, first, first + law->rows, &sum);
        for (uint32_t row = 0; row < law->rows; row++) {
            const double chance = sum.of[first + row];
            costs[row * law->columns + column] =
                (float)(-(chance > LEAST_CHANCE ? log(chance) : log(LEAST_CHANCE)) - log_scale);
        }
    }
}

static void add_up_cumulants(struct count_law *law)
{
    const struct count_source *source = &law->source;
    const double share = source->weak_variance_share;
    law->weak = (struct cumulants){1, (float)share, (float)(share * (2 * share - 1))};
    for (unsigned pattern = 0; pattern < pattern_count(source); pattern++) {
        /* Rounding the noise adds the variance of a uniform step. */
        double mean = 0, variance = source->noise_variance + 1.0 / 12, third = 0;
        for (unsigned strong = 0; strong < source->strong_count; strong++) {
            const double chance = source->strong_chances[strong],
                         arrivals = (double)dose_at(source, pattern, strong) * chance;
            mean += arrivals;
            variance += arrivals * (1 - chance);
            third += arrivals * (1 - chance) * (1 - 2 * chance);
        }
        law->strong[pattern] = (struct cumulants){(float)mean, (float)variance, (float)third};
    }
}

static void choose_extent(struct count_law *law, const float *pulse, size_t taps, float background)
{
    const struct count_source *source = &law->source;
    double highest = background;
    for (size_t tap = 0; tap < taps; tap++)
        highest += pulse[tap];
    double weak = highest + source->strong_crosstalk;
    for (unsigned strong = 0; strong < source->strong_count; strong++) {
        law->strong_masks[strong] = (uint64_t)1 << source->strong_taps[strong];
        weak -= pulse[source->strong_taps[strong]];
    }
    if (source->noise_variance > LOUDEST_TABLED_NOISE || background > HIGHEST_TABLED_LEVEL)
        return;
    law->highest_level = fmaxf((float)fmin(weak, HIGHEST_TABLED_LEVEL), background);
    law->first_column = level_position(background) >> COLUMN_BITS;
    law->columns =
        (uint32_t)((level_position(law->highest_level) >> COLUMN_BITS) - law->first_column + 2);
    law->lowest_count = -(int32_t)ceil(10 * sqrt(source->noise_variance));
    law->rows = (uint32_t)(fmin(highest + 12 * sqrt(highest + source->noise_variance) + 12,
                                HIGHEST_TABLED_COUNT) -
                           law->lowest_count + 1);
}

struct count_law *count_law_create(const struct count_source *source, const float *pulse,
                                   size_t taps, size_t padding, float background,
                                   struct fault *fault)
{
    struct count_law shape = {.source = *source};
    choose_extent(&shape, pulse, taps, background);
    add_up_cumulants(&shape);
    const size_t cells = (size_t)shape.rows * shape.columns * pattern_count(source);
    struct count_law *law =
        allocate(1, sizeof *law + (cells + taps + padding) * sizeof(float), fault);
    if (!law)
        return NULL;
    *law = shape;
    float *weak_pulse = memcpy(law->costs + cells, pulse, taps * sizeof *pulse);
    for (unsigned strong = 0; strong < source->strong_count; strong++)
        weak_pulse[source->strong_taps[strong]] = 0;
    law->weak_pulse = weak_pulse;
    struct tabulation table = {law, (size_t)ceil(NOISE_DEVIATIONS * sqrt(source->noise_variance)),
                               0};
    table.terms = 2 * table.reach + (size_t)(law->lowest_count + (int32_t)law->rows);
    for (unsigned pattern = 0; law->rows > 0 && pattern < pattern_count(source); pattern++)
        fill_pattern(&table, pattern);
    return law;
}

size_t count_law_bytes(size_t taps)
{
    return sizeof(float) *
           (STRONG_PATTERNS * MOST_COLUMNS * (HIGHEST_TABLED_COUNT + MOST_NOISE_REACH) + taps);
}
