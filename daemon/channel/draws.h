/* Single draws from any distribution, where tables would cost more than they save. */
#pragma once

#include "daemon/channel/random.h"

struct draws {
    const struct kernels *kernels;
    struct random_stream stream;
    uint64_t words[4 * LANES];
    size_t left;
};

static inline struct draws draws_for(const struct kernels *kernels, struct stream_key key,
                                     enum stream_use use)
{
    return (struct draws){.kernels = kernels, .stream = random_stream_for(key, use)};
}

/* Between 0 and 1, and never either. */
static inline double uniform_of(uint64_t word)
{
    /* The word's top 52 bits as the fraction of a number from 1 to 2. */
    const union {
        uint64_t bits;
        double value;
    } number = {word >> 12 | (uint64_t)1023 << 52};
    return number.value - (1 - 0x1p-53);
}

static inline void draws_refill(struct draws *draws)
{
    draws->left = sizeof draws->words / sizeof *draws->words;
    draws->kernels->fill_random(&draws->stream, draws->words, 2 * draws->left);
}

static inline double draw_uniform(struct draws *draws)
{
    if (draws->left == 0)
        draws_refill(draws);
    return uniform_of(draws->words[--draws->left]);
}

/* The same as so many calls of draw_uniform(). */
void draw_uniforms(struct draws *draws, double *uniforms, size_t count);
double draw_normal(struct draws *draws);
uint64_t draw_binomial(struct draws *draws, uint64_t trials, double chance);
uint64_t draw_poisson(struct draws *draws, double mean);
