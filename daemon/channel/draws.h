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
static inline double draw_uniform(struct draws *draws)
{
    if (draws->left == 0) {
        draws->left = sizeof draws->words / sizeof *draws->words;
        draws->kernels->fill_random(&draws->stream, draws->words, 2 * draws->left);
    }
    return ((double)(int64_t)(draws->words[--draws->left] >> 12) + 0.5) * 0x1p-52;
}

double draw_normal(struct draws *draws);
uint64_t draw_binomial(struct draws *draws, uint64_t trials, double chance);
uint64_t draw_poisson(struct draws *draws, double mean);
