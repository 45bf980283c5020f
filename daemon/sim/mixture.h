/* All the tilts for one threshold, mixed in proportion to their bounds, and samples from that. */
#pragma once

#include "daemon/sim/tilted_block.h"

struct mixture {
    double threshold;
    size_t count;
    struct tilt tilts[2 * LONGEST_TILTED_WORD];
};

/* Where an unrounded count starts to be a one. */
double threshold_boundary(double threshold);

/* The sum of the bounds of the misses, or of the others. No error can weigh more than both. */
double mixture_bound(const struct mixture *mixture, bool of_misses);

/* Shares a number of samples among the tilts, with one random offset, and draws them in turn. */
struct mixture_sampler {
    const struct neighbourhood *around;
    const struct mixture *mixture;
    struct tilted_words words;
    struct draws draws;
    double bound, samples_a_bound, due;
    size_t next_tilt;
    struct tilted_block block; /* the latest sample */
};

/* Once `around` and `words` are set. */
void mixture_sampler_start(struct mixture_sampler *sampler, const struct mixture *mixture,
                           struct stream_key key, size_t samples);
void mixture_draw(struct mixture_sampler *sampler);

/* The latest sample's chance on the real channel over that in the mixture. */
double sample_weight(const struct mixture_sampler *sampler);

/* Its wrong bits, through the real slicer and decoder. */
unsigned sample_errors(const struct mixture_sampler *sampler, double threshold);
