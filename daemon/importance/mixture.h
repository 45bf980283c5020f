/* All the tilts for one receiver, mixed in proportion to their bounds, and samples from that. */
#pragma once

#include "daemon/importance/tilted_block.h"

enum { MOST_TILTS = 8192 };

struct mixture {
    double threshold; /* NaN for sequence detection */
    size_t event_count, count;
    struct error_event events[MOST_EVENTS + 1];
    struct tilt tilts[MOST_TILTS + 1];
};

/* The sum of the bounds of one event, or for NULL of all. */
double mixture_bound(const struct mixture *mixture, const struct error_event *event);

/* Gives the untilted channel a share, so that an error that no event foresees is still seen. */
void mixture_add_plain_share(struct mixture *mixture);

/* Shares a number of samples among the tilts, with one random offset, and draws them in turn. */
struct mixture_sampler {
    const struct block_window *window;
    const struct mixture *mixture;
    struct tilted_words words;
    struct receiver *receiver; /* only for sequence detection */
    struct draws draws;
    double bound, samples_a_bound, due;
    size_t next_tilt;
    struct tilted_block block; /* the latest sample */
};

/* Starts zeroed, and is to be released whether this succeeds or not. */
bool mixture_sampler_init(struct mixture_sampler *sampler, const struct block_window *window,
                          struct fault *fault);
void mixture_sampler_release(struct mixture_sampler *sampler);

void mixture_sampler_start(struct mixture_sampler *sampler, const struct mixture *mixture,
                           struct stream_key key, size_t samples);
void mixture_draw(struct mixture_sampler *sampler);

/* The latest sample's chance on the real channel over that in the mixture. */
double sample_weight(const struct mixture_sampler *sampler);

/* Its wrong bits, through the real receiver and decoder. */
unsigned sample_errors(const struct mixture_sampler *sampler, double threshold);
