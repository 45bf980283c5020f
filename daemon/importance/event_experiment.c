/* Importance sampling with a fixed list of error events, for the threshold receiver and for the
 * approximate metric: its plan, made once in short steps, and its segments. */
#include "common/memory.h"
#include "daemon/channel/medium.h"
#include "daemon/importance/mixture.h"
#include "daemon/importance/weighted_kinds.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    PROBED_SLOTS = 5, /* enough to tell whether misses or false ones are the likelier */
    FEWEST_PILOT_SAMPLES = 128,
    MOST_PILOT_SAMPLES = 2000,
    PILOT_REACH = 6, /* thresholds either way that one pilot scores */
    MOST_PILOTS = 10,
};

#define ALIKE_NATS 0.3
#define NEGLIGIBLE_SHARE 1e-5

/* Test segments count from 0, so they never meet this one. */
#define PILOT_SEGMENT UINT64_MAX

/* Without a threshold, bisection finds where the bounds of both kinds of error meet. Pilots around
 * that then score the thresholds near it, all on the same samples. */
struct event_plan {
    struct block_window window;
    struct mixture mixture;
    struct mixture_sampler sampler;
    enum { BISECTING, TILTING, PILOTING, LISTING_RIVALS, TILTING_RIVALS, READY } stage;
    size_t next_tilt;
    double low, high, spacing;
    bool is_final; /* the mixture's threshold */
    int pilots;
    uint64_t seed;
    size_t pilot_samples, pilot_samples_left;
    struct tilt optimised[MOST_EVENTS]; /* the latest of each event */
    double bound;                       /* of the tilts so far */
    double errors[2 * PILOT_REACH + 1];
};

static void aim_at(struct event_plan *plan, double threshold)
{
    plan->mixture.threshold = threshold;
    plan->mixture.count = plan->next_tilt = 0;
    plan->bound = 0;
    memset(plan->optimised, 0, sizeof plan->optimised);
    plan->mixture.event_count = THRESHOLD_EVENTS;
    threshold_events(plan->window.setup->code, threshold, plan->window.noise.covariances[0],
                     plan->mixture.events);
}

static bool set_up(struct experiment *experiment, struct fault *fault)
{
    const struct receiver_setup *setup = &experiment->setup;
    const struct experiment_length *length = &experiment->spec.length;
    const uint64_t planned_samples = length->max_bits
                                         ? length->max_bits / setup->code->k
                                         : length->test_bits / setup->code->k * length->repetitions;
    struct event_plan *plan = experiment->plan = allocate(1, sizeof *plan, fault);
    if (!plan || !block_window_init(&plan->window, setup, fault) ||
        !mixture_sampler_init(&plan->sampler, &plan->window, fault))
        return false;
    plan->seed = experiment->spec.seed;
    /* A rough estimate needs only a rough threshold. */
    plan->pilot_samples =
        smaller(larger(planned_samples / 4, FEWEST_PILOT_SAMPLES), MOST_PILOT_SAMPLES);
    if (setup->spec.kind->rule == DECIDES_BY_SEQUENCE) {
        plan->mixture.threshold = NAN;
        plan->stage = LISTING_RIVALS;
        return true;
    }
    const double background = setup->physics.background,
                 noise = sqrt(plan->window.noise.covariances[0] + background);
    plan->low = floor(background - 3 * noise);
    plan->high =
        ceil(background + 1 + 3 * noise +
             (double)setup->physics.molecules * fabs(plan->window.totals[setup->physics.taps]));
    plan->is_final = !isnan(setup->spec.threshold);
    plan->stage = plan->is_final ? TILTING : BISECTING;
    aim_at(plan, plan->is_final ? setup->spec.threshold : floor((plan->low + plan->high) / 2));
    return true;
}

static void destroy_plan(void *own)
{
    struct event_plan *plan = own;
    mixture_sampler_release(&plan->sampler);
    block_window_release(&plan->window);
    free(plan);
}

/* Most slots are alike, and then the theta of an earlier one serves. */
static void add_tilt(struct event_plan *plan, struct tilt tilt)
{
    struct tilt *earlier = &plan->optimised[tilt.event - plan->mixture.events];
    tilt.theta = earlier->theta;
    if (earlier->event)
        tilt_bound(&plan->window, &tilt, &plan->sampler.words);
    if (!earlier->event || !(fabs(tilt.log_bound - earlier->log_bound) < ALIKE_NATS ||
                             exp(tilt.log_bound) < NEGLIGIBLE_SHARE * plan->bound)) {
        tilt_optimise(&plan->window, &tilt, &plan->sampler.words);
        *earlier = tilt;
    }
    if (isfinite(tilt.log_bound)) {
        plan->mixture.tilts[plan->mixture.count++] = tilt;
        plan->bound += exp(tilt.log_bound);
    }
}

/* Returns whether there is another. */
static bool add_threshold_tilt(struct event_plan *plan)
{
    const unsigned n = plan->window.graph.n,
                   stride = plan->stage == BISECTING ? divide_up(n, PROBED_SLOTS) : 1;
    const size_t index = plan->next_tilt++, slot = n - 1 - index / 2 * stride;
    if (slot >= plan->window.setup->code->order)
        add_tilt(plan, (struct tilt){&plan->mixture.events[index % 2 ? MISSED_ONE : FALSE_ONE],
                                     .slot = slot});
    return plan->next_tilt / 2 * stride < n;
}

static size_t rival_places(const struct event_plan *plan)
{
    return plan->window.graph.n + LONGEST_RIVAL - 1;
}

static void list_rivals(struct event_plan *plan)
{
    plan->mixture.event_count =
        rival_events(plan->window.setup->code, &plan->window.tuning.estimate, plan->mixture.events,
                     smaller(MOST_EVENTS, MOST_TILTS / rival_places(plan)));
    plan->stage = TILTING_RIVALS;
}

/* Whether the rival changes the own block from this slot, and adds no one where a word has none. */
static bool rival_matters(const struct block_window *window, const struct tilt *tilt)
{
    const struct code *code = window->setup->code;
    bool matters = false;
    for (uint64_t rest = tilt->event->changed; rest; rest &= rest - 1) {
        const unsigned bit = (unsigned)__builtin_ctzll(rest);
        const size_t symbol = window->first_counted + tilt->slot + bit - EVENT_SLOTS;
        if (symbol % code->n < code->order)
            return false;
        matters |= symbol / code->n == window->own_block;
    }
    return matters;
}

/* Tries each rival at each slot. Returns whether there is another. */
static bool add_rival_tilt(struct event_plan *plan)
{
    const struct block_window *window = &plan->window;
    struct mixture *mixture = &plan->mixture;
    const size_t places = rival_places(plan), index = plan->next_tilt++;
    const size_t end = (window->own_block + 1) * window->graph.n - window->first_counted;
    struct tilt tilt = {&mixture->events[index / places], .slot = end - places + index % places};
    if (index == places * mixture->event_count)
        return false;
    if (rival_matters(window, &tilt))
        add_tilt(plan, tilt);
    return true;
}

static void bisect(struct event_plan *plan)
{
    const double threshold = plan->mixture.threshold;
    const double spread =
        sqrt(fabs(threshold) * medium_kind_of(&plan->window.setup->physics)->counts_molecules +
             plan->window.noise.covariances[0]);
    const double misses = mixture_bound(&plan->mixture, &plan->mixture.events[MISSED_ONE]),
                 false_ones = mixture_bound(&plan->mixture, &plan->mixture.events[FALSE_ONE]);
    *(misses > false_ones ? &plan->high : &plan->low) = threshold;
    plan->spacing = fmax(1, floor(spread / 5));
    if (plan->high - plan->low <= 2 * plan->spacing)
        plan->stage = TILTING;
    aim_at(plan, floor((plan->low + plan->high + 1) / 2));
}

static void start_pilot(struct event_plan *plan)
{
    const struct stream_key key = {plan->seed, (uint64_t)plan->pilots++, PILOT_SEGMENT};
    plan->pilot_samples_left = plan->pilot_samples;
    mixture_sampler_start(&plan->sampler, &plan->mixture, key, plan->pilot_samples_left);
    memset(plan->errors, 0, sizeof plan->errors);
    plan->stage = PILOTING;
}

static void score_pilot_sample(struct event_plan *plan)
{
    mixture_draw(&plan->sampler);
    const double weight = fmin(sample_weight(&plan->sampler), 1e100);
    for (int offset = -PILOT_REACH; offset <= PILOT_REACH; offset++)
        plan->errors[offset + PILOT_REACH] +=
            weight *
            sample_errors(&plan->sampler, plan->mixture.threshold + offset * plan->spacing);
}

static void end_pilot(struct event_plan *plan)
{
    int best = 0;
    for (int offset = -PILOT_REACH; offset <= PILOT_REACH; offset++)
        best =
            plan->errors[offset + PILOT_REACH] < plan->errors[best + PILOT_REACH] ? offset : best;
    const double threshold = plan->mixture.threshold + best * plan->spacing;
    const bool is_inside = abs(best) < PILOT_REACH - 1;
    /* Tilts stay unbiased at any threshold, and efficient at one that is near their own. */
    const bool is_near = fabs(best * plan->spacing) <= plan->mixture.events->spread / 5;
    plan->is_final = (is_inside && plan->spacing <= fmax(2, plan->mixture.events->spread / 8)) ||
                     plan->pilots == MOST_PILOTS;
    plan->spacing = is_inside ? ceil(plan->spacing / 4) : 2 * plan->spacing;
    plan->stage = plan->is_final && is_near ? READY : TILTING;
    if (plan->stage == TILTING)
        aim_at(plan, threshold);
    plan->mixture.threshold = threshold;
}

static enum step_result prepare(struct experiment *experiment, struct fault *fault)
{
    struct event_plan *plan = experiment->plan;
    (void)fault;
    if (plan->stage == LISTING_RIVALS) {
        list_rivals(plan);
    } else if (plan->stage == TILTING_RIVALS) {
        if (!add_rival_tilt(plan)) {
            mixture_add_plain_share(&plan->mixture);
            plan->stage = READY;
        }
    } else if (plan->stage == PILOTING) {
        score_pilot_sample(plan);
        if (--plan->pilot_samples_left == 0)
            end_pilot(plan);
    } else if (plan->stage != READY && !add_threshold_tilt(plan)) {
        if (plan->stage == BISECTING)
            bisect(plan);
        else if (plan->is_final)
            plan->stage = READY;
        else
            start_pilot(plan);
    }
    experiment->threshold = plan->mixture.threshold;
    return plan->stage == READY ? STEP_DONE : STEP_MORE;
}

struct event_segment {
    struct segment base;
    struct mixture_sampler sampler;
    uint64_t samples;
};

static void destroy(struct segment *base)
{
    mixture_sampler_release(&((struct event_segment *)base)->sampler);
    free(base);
}

static enum step_result step(struct segment *base, struct tally *tally, struct fault *fault)
{
    struct event_segment *segment = (struct event_segment *)base;
    (void)fault;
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
    return tally->blocks < segment->samples ? STEP_MORE : STEP_DONE;
}

static struct segment *start_segment(const struct experiment *experiment,
                                     const struct tuning *tuning, struct segment_place place,
                                     struct fault *fault)
{
    const struct event_plan *plan = experiment->plan;
    struct event_segment *segment = allocate(1, sizeof *segment, fault);
    (void)tuning;
    if (!segment)
        return NULL;
    if (!mixture_sampler_init(&segment->sampler, &plan->window, fault)) {
        destroy(&segment->base);
        return NULL;
    }
    segment->base = (struct segment){step, destroy};
    segment->samples = place.blocks;
    mixture_sampler_start(&segment->sampler, &plan->mixture, segment_key(experiment, place),
                          place.blocks);
    return &segment->base;
}

size_t tilting_bytes(const struct code_spec *code, size_t taps)
{
    const size_t n = code->n, blocks = (taps + EVENT_SLOTS + RECEIVER_DELAY) / n + 5;
    const size_t states =
        code->scheme == SCHEME_CODEBOOK ? (size_t)1 << code->k : 3 * (n + code->order + 2);
    const size_t nodes = smaller(n * states, MOST_GRAPH_NODES);
    return sizeof(struct event_plan) + (16 << 10) + (176 + 64) * taps + 32 * blocks * n +
           16 * nodes + sizeof(double) * smaller(blocks * nodes, 1 << 22);
}

static size_t bytes(const struct experiment_spec *spec, const struct physics *physics,
                    size_t segments, size_t trainings)
{
    (void)trainings;
    return (1 + segments) * tilting_bytes(&spec->code, physics->taps);
}

const struct experiment_kind event_experiment = {
    .is_weighted = true,
    .set_up = set_up,
    .prepare = prepare,
    .destroy_plan = destroy_plan,
    .start_segment = start_segment,
    .bytes = bytes,
};
