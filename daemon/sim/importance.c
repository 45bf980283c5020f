#include "daemon/sim/importance.h"

#include "common/memory.h"
#include "daemon/sim/mixture.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    PROBED_SLOTS = 5, /* enough to tell whether misses or false ones are the likelier */
    PILOT_SAMPLES = 2000,
    PILOT_REACH = 6, /* thresholds either way that one pilot scores */
    MOST_PILOTS = 10,
    MOST_TILTED_TAPS = 20000,
};

/* Test segments count from 0, so they never meet this one. */
#define PILOT_SEGMENT UINT64_MAX

bool importance_suits(const struct parameters *parameters, struct fault *fault)
{
    const enum scheme_id scheme = parameters->scheme;
    const char *reason =
        sends_frames(parameters) ? "a frame's loss does not come from one wrong count"
        : parameters->receiver != RECEIVER_THRESHOLD
            ? "it needs the threshold receiver, whose every error starts at one wrong count"
        : parameters->order == 0 && scheme != SCHEME_UNCODED && scheme != SCHEME_CODEBOOK
            ? "it knows the words of rlim, rll, isi-mitigating, uncoded and codebooks only"
        : parameters->wander_flow_um_s > 0 || parameters->wander_distance_um > 0
            ? "it needs a channel that does not vary in time"
        : parameters->n > LONGEST_TILTED_WORD ? "it takes words of up to 512 symbols"
        : scaled_memory(parameters, parameters->k, parameters->n) > MOST_TILTED_TAPS
            ? "it takes a memory of up to 20,000 slots after scaling"
            : NULL;
    return !reason || fail(fault, FAULT_INVALID,
                           "importance sampling cannot serve this point: %s; use counting", reason);
}

/* Without a threshold, bisection finds where the bounds of both kinds of error meet. Pilots around
 * that then score the thresholds near it, all on the same samples. */
struct importance {
    struct neighbourhood around;
    struct mixture mixture;
    struct mixture_sampler sampler;
    enum { BISECTING, TILTING, PILOTING, READY } stage;
    size_t next_tilt;
    double low, high, spacing;
    bool is_final; /* the mixture's threshold */
    int pilots, pilot_samples;
    double errors[2 * PILOT_REACH + 1];
};

static void aim_at(struct importance *plan, double threshold)
{
    plan->mixture.threshold = threshold;
    plan->mixture.count = plan->next_tilt = 0;
}

struct importance *importance_create(const struct receiver_setup *setup, struct fault *fault)
{
    struct importance *plan = allocate(1, sizeof *plan, fault);
    if (!plan || !neighbourhood_init(&plan->around, setup, fault) ||
        !tilted_words_init(&plan->sampler.words, &plan->around, fault)) {
        importance_destroy(plan);
        return NULL;
    }
    const double noise = sqrt(plan->around.noise.covariances[0]);
    plan->sampler.around = &plan->around;
    plan->low = floor(-3 * noise);
    plan->high =
        ceil(1 + 3 * noise +
             (double)setup->physics.molecules * fabs(plan->around.totals[setup->physics.taps]));
    plan->is_final = is_given(setup->parameters, P_THRESHOLD);
    plan->stage = plan->is_final ? TILTING : BISECTING;
    aim_at(plan,
           plan->is_final ? setup->parameters->threshold : floor((plan->low + plan->high) / 2));
    return plan;
}

void importance_destroy(struct importance *plan)
{
    if (!plan)
        return;
    tilted_words_release(&plan->sampler.words);
    neighbourhood_release(&plan->around);
    free(plan);
}

/* Returns whether there is another. */
static bool add_tilt(struct importance *plan)
{
    const unsigned n = plan->around.graph.n,
                   stride = plan->stage == BISECTING ? divide_up(n, PROBED_SLOTS) : 1;
    const size_t index = plan->next_tilt++;
    struct tilt tilt = {.slot = n - 1 - index / 2 * stride, .is_miss = index % 2};
    tilt_optimise(&plan->around, &tilt, threshold_boundary(plan->mixture.threshold),
                  &plan->sampler.words);
    if (isfinite(tilt.log_bound))
        plan->mixture.tilts[plan->mixture.count++] = tilt;
    return plan->next_tilt / 2 * stride < n;
}

static void bisect(struct importance *plan)
{
    const double threshold = plan->mixture.threshold;
    const double spread = sqrt(fabs(threshold) * !is_rig(&plan->around.setup->physics) +
                               plan->around.noise.covariances[0]);
    *(mixture_bound(&plan->mixture, true) > mixture_bound(&plan->mixture, false) ? &plan->high
                                                                                 : &plan->low) =
        threshold;
    plan->spacing = fmax(1, floor(spread / 5));
    if (plan->high - plan->low <= 2 * plan->spacing)
        plan->stage = TILTING;
    aim_at(plan, floor((plan->low + plan->high + 1) / 2));
}

static void start_pilot(struct importance *plan)
{
    const struct stream_key key = {plan->around.setup->parameters->seed, (uint64_t)plan->pilots++,
                                   PILOT_SEGMENT};
    mixture_sampler_start(&plan->sampler, &plan->mixture, key, PILOT_SAMPLES);
    memset(plan->errors, 0, sizeof plan->errors);
    plan->pilot_samples = 0;
    plan->stage = PILOTING;
}

static void score_pilot_sample(struct importance *plan)
{
    mixture_draw(&plan->sampler);
    const double weight = fmin(sample_weight(&plan->sampler), 1e100);
    for (int offset = -PILOT_REACH; offset <= PILOT_REACH; offset++)
        plan->errors[offset + PILOT_REACH] +=
            weight *
            sample_errors(&plan->sampler, plan->mixture.threshold + offset * plan->spacing);
}

static void end_pilot(struct importance *plan)
{
    int best = 0;
    for (int offset = -PILOT_REACH; offset <= PILOT_REACH; offset++)
        best =
            plan->errors[offset + PILOT_REACH] < plan->errors[best + PILOT_REACH] ? offset : best;
    const double threshold = plan->mixture.threshold + best * plan->spacing;
    const bool is_inside = abs(best) < PILOT_REACH - 1;
    plan->is_final = (is_inside && plan->spacing <= 2) || plan->pilots == MOST_PILOTS;
    plan->spacing = is_inside ? ceil(plan->spacing / 4) : 2 * plan->spacing;
    plan->stage = plan->is_final && best == 0 ? READY : TILTING;
    if (plan->stage == TILTING)
        aim_at(plan, threshold);
}

enum step_result importance_prepare(struct importance *plan)
{
    if (plan->stage == PILOTING) {
        score_pilot_sample(plan);
        if (++plan->pilot_samples == PILOT_SAMPLES)
            end_pilot(plan);
    } else if (plan->stage != READY && !add_tilt(plan)) {
        if (plan->stage == BISECTING)
            bisect(plan);
        else if (plan->is_final)
            plan->stage = READY;
        else
            start_pilot(plan);
    }
    return plan->stage == READY ? STEP_DONE : STEP_MORE;
}

double importance_threshold(const struct importance *plan)
{
    return plan->mixture.threshold;
}

struct importance_segment {
    struct mixture_sampler sampler;
    uint64_t samples;
};

struct importance_segment *importance_segment_create(const struct importance *plan,
                                                     struct stream_key key, uint64_t samples,
                                                     struct fault *fault)
{
    struct importance_segment *segment = allocate(1, sizeof *segment, fault);
    if (!segment || !tilted_words_init(&segment->sampler.words, &plan->around, fault)) {
        importance_segment_destroy(segment);
        return NULL;
    }
    segment->samples = samples;
    segment->sampler.around = &plan->around;
    mixture_sampler_start(&segment->sampler, &plan->mixture, key, samples);
    return segment;
}

void importance_segment_destroy(struct importance_segment *segment)
{
    if (segment)
        tilted_words_release(&segment->sampler.words);
    free(segment);
}

bool importance_segment_step(struct importance_segment *segment, struct tally *tally)
{
    struct mixture_sampler *sampler = &segment->sampler;
    mixture_draw(sampler);
    const unsigned errors = sample_errors(sampler, sampler->mixture->threshold);
    const double weight = errors > 0 ? sample_weight(sampler) : 0;
    tally_add(tally, &(struct tally){.blocks = 1,
                                     .batches = 1,
                                     .bit_errors = errors,
                                     .block_errors = errors > 0,
                                     .weighted_errors = weight * errors,
                                     .weighted_squares = weight * errors * weight * errors,
                                     .weighted_blocks = weight,
                                     .largest_weights = sampler->bound});
    return tally->blocks < segment->samples;
}

size_t importance_bytes(const struct parameters *parameters, size_t taps)
{
    const size_t n = parameters->n, blocks = taps / n + 3;
    const size_t states = parameters->scheme == SCHEME_CODEBOOK ? (size_t)1 << parameters->k
                                                                : 3 * (n + parameters->order + 2);
    const size_t nodes = smaller(n * states, MOST_GRAPH_NODES);
    return sizeof(struct importance) + 64 * taps + 16 * nodes +
           sizeof(double) * smaller(blocks * nodes, 1 << 22);
}
