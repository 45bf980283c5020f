/* One interface to every way of turning counts into words. A count of NaN is a gap. */
#pragma once

#include "daemon/channel/rig_noise.h"
#include "daemon/codec/modulator.h"
#include "daemon/kernels/kernels.h"
#include "daemon/receiver/count_law.h"
#include "daemon/receiver/setting_list.h"

#include <stdlib.h>

/* Paths this many nats behind the best are dropped, so that a clear signal has one survivor. */
#define PRUNE_NATS 20.0F

/* A pulse is followed by this many zeros, so that the detector can read past its end. */
enum { PULSE_PADDING = 64 + 2 * LANES };

/* What sequence detection expects: each one adds `pulse` to the background. Without a law, a count
 * at level x has the variance floor_variance + variance_slope * x. See pulse.h for its release. */
struct channel_estimate {
    float *pulse;
    size_t taps;
    double background, floor_variance, variance_slope;
    struct count_law *law;
    unsigned visible_slots;      /* with a law: how long after its own slot a one still shows */
    float slow_pulse_prune_nats; /* see prune_nats(); 0 with the approximate metric */
    /* If not NULL, all of this holds for whitened counts, and these are the pulse as the shorter
     * filters leave it; see whitener.h. */
    const float *shorter_pulses;
    struct rig_noise noise;
};

/* The highest of the first `taps`. */
static inline size_t peak_tap(const struct channel_estimate *estimate, size_t taps)
{
    size_t peak = 0;
    for (size_t tap = 0; tap < smaller(estimate->taps, taps); tap++)
        peak = estimate->pulse[tap] > estimate->pulse[peak] ? tap : peak;
    return peak;
}

/* All that a receiver is told or trained to know. Immutable while receivers use it. */
struct tuning {
    double threshold;       /* NaN unless the receiver has a fixed one */
    double adaptive_weight; /* NaN unless it is adaptive */
    struct channel_estimate estimate;
    uint64_t pilot_errors; /* wrong bits in training, with the chosen setting */
    struct setting_list settings;
    struct tuning *by_kind; /* MAX_KINDS of them, if each kind was trained apart; otherwise NULL */
};

static inline const struct tuning *tuning_of_kind(const struct tuning *tuning, unsigned kind)
{
    return tuning->by_kind ? &tuning->by_kind[kind] : tuning;
}

/* A receiver as a request describes it. */
struct receiver_spec {
    const struct receiver_kind *kind;
    double threshold, adaptive_weight; /* NaN unless given */
    unsigned beam;
    enum metric_id metric;
    double assumed_distance_um, assumed_diffusion_um2_s; /* 0 for the true ones */
    uint64_t delay_slots;
    bool has_delay; /* otherwise the channel suggests one */
    bool learns_taps, takes_gaps, reads_frames;
    bool needs_training, needs_physics;
    bool decides_by_kind; /* each kind has a receiver of its own; see by_kind.c */
};

/* Borrowed by the receivers and trainers made from it. */
struct receiver_setup {
    struct receiver_spec spec;
    const struct code *code;
    const struct kernels *kernels;
    struct physics physics;
    const double *priors; /* for the soft detector: a ratio for each of the first message bits */
    size_t prior_count;
};

/* Where decided blocks go. There must be room for receiver_most_blocks() of each. */
struct decisions {
    limb *words;
    float
        *confidences; /* the chance that the block is right; only by sequence and soft detection */
    float *ratios;    /* by message bit, the log of the odds on a one; only by the soft detector */
};

static inline struct decisions decisions_after(const struct code *code, struct decisions decisions,
                                               size_t blocks)
{
    return (struct decisions){decisions.words + blocks * code->word_limbs,
                              decisions.confidences ? decisions.confidences + blocks : NULL,
                              decisions.ratios ? decisions.ratios + blocks * code->k : NULL};
}

struct receiver {
    const struct receiver_methods *methods;
    const char *warning; /* once it doubts what it gives */
};

struct receiver_methods {
    /* Takes any number of counts up to RECEIVER_SLOTS, and returns the blocks decided. */
    size_t (*push)(struct receiver *receiver, const double *counts, size_t slots,
                   struct decisions decisions);
    /* Decides the whole blocks that were waiting for later counts. May be NULL. */
    size_t (*flush)(struct receiver *receiver, struct decisions decisions);
    /* Tells of a count before the first block, and of the bits that were sent for it: one, or a
     * level's label. May be NULL. */
    void (*precede)(struct receiver *receiver, unsigned symbol, double count);
    /* NULL if the receiver is one allocation. */
    void (*destroy)(struct receiver *receiver);
};

static inline void receiver_destroy(struct receiver *receiver)
{
    if (receiver && receiver->methods->destroy)
        receiver->methods->destroy(receiver);
    else
        free(receiver);
}

enum {
    RECEIVER_SLOTS = MAX_WORD_BITS,
    RECEIVER_DELAY = 48, /* slots by which a decision can trail its block */
    LONGEST_SHIFT = 16,  /* slots between the stated delay and where sequence detection starts */
};

/* Blocks of pulse positions by which a decision can trail, however long they are. */
enum { PPM_DELAY_BLOCKS = 4 };

static inline size_t receiver_most_blocks(const struct code *code, size_t counts)
{
    const size_t slots = counts / kinds_of(code->modulation) + RECEIVER_DELAY + LONGEST_SHIFT;
    return slots * symbols_a_slot(code->modulation) / code->n +
           code_group(code) * (code->is_ppm ? 2 + PPM_DELAY_BLOCKS : 2);
}

/* About the mean dose of one kind in a slot, as a share of the largest. */
static inline double density_of_ones(const struct code *code)
{
    return code->is_ppm                        ? 1.0 / code->n
           : code->modulation.id == KIND_SHIFT ? 1.0 / code->modulation.size
                                               : 0.5 / (code->order + 1);
}
