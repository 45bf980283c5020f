/* Seeded random numbers for tests and benchmarks. */
#pragma once

#include <math.h>
#include <stdint.h>

/* SplitMix64: the caller's seed is the whole state. */
static inline uint64_t random_bits(uint64_t *seed)
{
    uint64_t mixed = *seed += 0x9E3779B97F4A7C15;
    mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9;
    mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB;
    return mixed ^ mixed >> 31;
}

/* Uniform in (0, 1). */
static inline double random_uniform(uint64_t *seed)
{
    return ((double)(random_bits(seed) >> 12) + 0.5) * 0x1p-52;
}

/* Even in the logarithm. */
static inline double random_between(uint64_t *seed, double low, double high)
{
    return low * pow(high / low, random_uniform(seed));
}

static inline double random_normal(uint64_t *seed)
{
    double radius = sqrt(-2 * log(random_uniform(seed)));
    return radius * cos(2 * M_PI * random_uniform(seed));
}
